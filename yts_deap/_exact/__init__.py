"""The exact solver and the quick lower bound."""
