"""Plan the rest of a shift: settle what is under way, and search what is left as an instance."""
