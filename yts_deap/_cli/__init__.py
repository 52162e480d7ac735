"""The `yts` command."""
