"""Operators for coupled instances: dispatch rules, and annealing on the order of handovers."""
