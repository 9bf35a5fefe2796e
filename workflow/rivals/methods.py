"""The methods of the comparison."""

# For each, its module in workflow/rivals (with a function of the method's name) and its label.
METHODS = {
    "budget": ("ours", "budget design"),
    "compact": ("ours", "compact shifts"),
    "adaptive": ("ours", "adaptive shifts (paper)"),
    "simplified": ("ours", "simplified probabilistic"),
    "probabilistic": ("ours", "probabilistic"),
    "single_lattice": ("single_lattice", "single lattice"),
    "multiple_lattices": ("multiple_lattices", "random multiple lattices"),
    "deterministic_lattices": ("deterministic_lattices", "deterministic multiple lattices"),
    "median_lattices": ("median_lattices", "median of lattices"),
    "sparse_grid": ("sparse_grid", "sparse grid (Tasmanian)"),
}
