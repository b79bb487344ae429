"""What a mechanism is given, what it returns, and what it declares."""
