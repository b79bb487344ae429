"""Whether a mechanism can be manipulated: proofs, counterexamples, and honest "undecided"s."""
