"""Improve one individual, and never worsen it."""
