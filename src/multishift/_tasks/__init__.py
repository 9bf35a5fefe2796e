"""Whole jobs, from a function or its values to a model. No public class is known here."""
