"""Make two children of two parents."""
