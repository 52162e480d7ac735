"""Experiments on recipes: comparisons, ablations and Optuna studies."""
