"""The lower bound that is quick at any size."""
