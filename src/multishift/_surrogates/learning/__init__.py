"""Learn predictors of any kind from a sample and its values, and estimate their errors."""
