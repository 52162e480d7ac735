"""Operators as plugins, and recipes that name them."""
