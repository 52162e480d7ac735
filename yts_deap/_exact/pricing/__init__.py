"""Branch and price over walks, which removes arcs from a network."""
