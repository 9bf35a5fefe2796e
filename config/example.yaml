# A study of your own: ./run --configfile config/example.yaml
# It inherits nothing from the paper's study. docs/configuration.md describes every key.
study: example
alpha: 2  # a top-level key applies to every experiment that does not set it
weights: {algebraic: 1, first: 0.5}  # gamma_j = 0.5 / j

experiments:
  bump:
    function: example_function.py:bump  # the path is relative to this file's folder
    bounds: [-1, 1]
    basis: cosine
    strategy: compact
    d: [2, 3]
    N: 2^8..2^12
    replicates: 3
    test_points: 1e5
