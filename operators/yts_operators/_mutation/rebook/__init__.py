"""The default with cranes: anneal in a window that slides over the handovers."""
