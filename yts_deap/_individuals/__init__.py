"""The three encodings of a schedule, and their fitness."""
