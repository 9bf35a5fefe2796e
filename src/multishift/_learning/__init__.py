"""Terms and coefficients, learned from the values."""
