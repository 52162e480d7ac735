"""The problem: instances, their validation and generation, and schedules."""
