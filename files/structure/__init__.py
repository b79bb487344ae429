"""Where a grid has its header, and the role of each column."""
