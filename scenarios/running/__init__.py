"""How a study runs: in pieces, here or on workers."""
