"""The encodings of a schedule, and their fitness."""
