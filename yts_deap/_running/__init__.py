"""A search in progress, as operators see it: its budget, its clock and its memory."""
