"""Named inputs and their probability distributions."""
