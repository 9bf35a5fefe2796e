"""Whole designs, from a lattice or from a budget."""
