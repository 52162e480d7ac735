"""Read back a dispatch list that a planner may have edited."""
