"""Crossovers whose children inherit trucks, slots and turns at the cranes."""
