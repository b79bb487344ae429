"""Which sizes and searches a check takes, and the verdict that their findings add up to."""
