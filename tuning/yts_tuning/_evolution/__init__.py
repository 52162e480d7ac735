"""Evolve a dispatch rule: its stages, the scoring of a generation, and the log that resumes it."""
