"""The sparse series of polynomials, which is one kind of predictor."""
