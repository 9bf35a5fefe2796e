"""Simulators with no closed form. Each solves an equation, for many points at once."""
