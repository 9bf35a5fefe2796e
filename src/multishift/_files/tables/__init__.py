"""Users' tables of points and values: what each column is, and where each row belongs."""
