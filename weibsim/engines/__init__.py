"""One package an engine: its study model, its cells, one block, and its tables."""
