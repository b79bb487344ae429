"""The fairest mechanism of a kind, with a certificate that none does better."""
