"""Proofs: the quick bound, branch and price, and the MILP, with the solver that joins them."""
