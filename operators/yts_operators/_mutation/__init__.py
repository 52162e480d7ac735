"""Change one individual: by one random move, or by many under annealing."""
