# The paper's experiments on small grids. Each row is also a row of the full study.
study: quick
seed: 0
t: 0.95
weights: {geometric: 2^-0.1}  # gamma_j = 2^((1 - j) / 10)

experiments:
  shift_counts:
    alpha: 1
    d: [2, 4, 10, 50]
    N: 2^10..2^13  # powers of 2, each replaced by the nearest prime
    figures: [figure_1, figure_2]

  periodic:
    function: f1
    alpha: 2.5
    d: [2, 4]
    N: 2^8..2^11
    figures: [figure_3, figure_4]

  poisson:
    function: poisson_source
    solution: poisson_solution
    alpha: 1.5
    d: [2, 4]
    N: 2^8..2^11
    figures: [figure_5, figure_6]

  # The theorems' own M, and an alpha at which each function has a finite norm. These
  # experiments are optional, since a change such as --config alpha=3 leaves them without a bound.
  periodic_bounds:
    function: f1
    norm: exact
    optional: true
    alpha: 2
    d: [2, 4]
    N: [2^10, 2^12]
    test_points: 2^15
    figures: periodic_bounds

  poisson_bounds:
    function: poisson_source
    solution: poisson_solution
    norm: exact
    optional: true
    alpha: 1.25
    d: [2, 4]
    N: [2^10, 2^12]
    test_points: 2^15
    figures: poisson_bounds

# Only for the target comparison.
comparison:
  d: 2
  budgets: 2^10..2^14
  test_points: 2^16
  problems:
    f1: {function: f1, basis: fourier, alpha: 2.5, weights: {geometric: 2^-0.1}}
    corner_peak: {function: corner_peak, basis: cosine, alpha: 2}

# For the targets suite and comparison.
suite:
  budgets: 200
  cases:
    Borehole: {}
    Franke1: {}
    Ishigami: {}
