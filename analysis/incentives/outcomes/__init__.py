"""Asking a mechanism for its outcomes: on which inputs, in bulk, and whether they are true."""
