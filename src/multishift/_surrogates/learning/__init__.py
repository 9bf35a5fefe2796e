"""From a sample and its values to a predictor of any kind, with its error."""
