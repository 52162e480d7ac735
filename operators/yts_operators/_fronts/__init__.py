"""Operators for a search on several objectives."""
