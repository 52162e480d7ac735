"""What every figure and self-contained HTML page shares."""
