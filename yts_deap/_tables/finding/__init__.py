"""Find which sheet holds which table, and which column holds which field."""
