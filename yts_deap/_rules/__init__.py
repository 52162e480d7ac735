"""Dispatch rules as functions, weights and trees, made ready for the engine's event loop."""
