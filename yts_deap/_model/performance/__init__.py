"""How a plan uses its cranes and trucks, and what holds it back."""
