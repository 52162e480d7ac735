"""Instances and dispatch lists as spreadsheet tables."""
