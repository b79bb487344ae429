"""How unfair a given mechanism can be."""
