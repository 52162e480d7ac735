"""Routes with cached times, for the operators that price each route alone."""
