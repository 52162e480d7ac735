"""Kernels for coupled instances, where trucks affect each other: a schedule is its handovers."""
