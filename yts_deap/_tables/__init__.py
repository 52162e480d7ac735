"""Instances and dispatch lists as workbooks and CSV tables."""
