"""Modern operators, which share one editable plan with cached times."""
