"""Instances, solutions and dispatch lists on disk, in whichever format the path names."""
