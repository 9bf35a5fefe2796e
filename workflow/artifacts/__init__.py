"""The files that pass from stage to stage."""
