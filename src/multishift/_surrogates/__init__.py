"""Surrogates of costly functions: inputs, designs, predictors and their statistics."""
