"""Draft a mapping for an export that cannot be read as it is."""
