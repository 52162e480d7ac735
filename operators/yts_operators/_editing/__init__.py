"""The editable schedule, and ways to ruin and to repair one as operators of their own."""
