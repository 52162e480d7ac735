"""The editable schedule that ruins and repairs work on."""
