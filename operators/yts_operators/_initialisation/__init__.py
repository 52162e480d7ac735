"""Make the first population."""
