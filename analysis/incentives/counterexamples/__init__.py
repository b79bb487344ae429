"""From a lie that a search found to a counterexample that is replayed, worded and saved."""
