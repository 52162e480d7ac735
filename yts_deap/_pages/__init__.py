"""What people read of a schedule: its summary, and self-contained HTML pages."""
