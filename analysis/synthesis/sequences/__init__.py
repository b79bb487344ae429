"""The best picking sequence."""
