"""`compare`, `ablate` and `tune`: from arguments to runs, and on to a report."""
