"""Simulate strategic agents who share chores. The public names are in the subpackages."""
