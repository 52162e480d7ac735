"""Which tables, columns, settings and options there are."""
