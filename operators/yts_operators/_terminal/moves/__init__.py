"""Random moves within the window. Each makes a few edits, and may wish for other turns."""
