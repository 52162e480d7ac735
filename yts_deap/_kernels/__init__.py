"""Compiled code that every individual and operator shares."""
