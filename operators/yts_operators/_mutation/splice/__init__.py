"""The default without cranes: cut routes at a few links, and join the pieces in another way."""
