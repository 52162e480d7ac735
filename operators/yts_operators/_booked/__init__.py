"""What the operators share that edit a booked plan as a whole: its times and its stacks."""
