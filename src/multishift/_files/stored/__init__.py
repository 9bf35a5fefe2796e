"""Designs and fits as NetCDF files."""
