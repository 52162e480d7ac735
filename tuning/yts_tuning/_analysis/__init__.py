"""Comparisons and ablations, and their statistics."""
