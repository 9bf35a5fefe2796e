"""Inputs and generating vectors, as people and other programs write them."""
