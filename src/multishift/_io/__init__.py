"""Files: NetCDF, tables and generating vectors."""
