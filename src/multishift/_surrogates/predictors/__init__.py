"""What every kind of predictor is given, and what it must offer."""
