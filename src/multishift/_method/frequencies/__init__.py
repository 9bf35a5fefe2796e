"""The hyperbolic cross and its fibers."""
