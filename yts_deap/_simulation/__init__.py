"""Drive a shift with sampled durations: by a plan, or replanning on the way."""
