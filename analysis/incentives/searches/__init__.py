"""The ways to look for a violation at one size."""
