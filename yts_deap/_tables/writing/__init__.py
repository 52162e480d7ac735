"""From an instance or a schedule to rows."""
