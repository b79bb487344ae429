"""Holding a mechanism to its contract."""
