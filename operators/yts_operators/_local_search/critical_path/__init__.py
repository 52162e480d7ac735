"""Reorder the cranes along the critical paths of the disjunctive graph."""
