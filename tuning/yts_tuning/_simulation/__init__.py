"""Drive a shift under chance: by a plan, by a dispatch rule, or replanning on the way."""
