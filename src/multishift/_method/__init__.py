"""The paper's method, in the paper's order. It needs nothing of the surrogates."""
