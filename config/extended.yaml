# The paper's experiments on grids up to 2^24, with its own shifts and with compact ones.
study: extended
reuse: paper.yaml  # take the grid points that both studies have from the paper's study
long_grids: true
disk: 70GB
seed: 0
t: 0.95
weights: {geometric: 2^-0.1}  # gamma_j = 2^((1 - j) / 10)
replicates: 1  # each global shift of the largest design is 27 GB of samples

experiments:
  shift_counts:
    alpha: 1
    d: [2, 4, 50]
    N: 2^10..2^24
    compact: true
    figures: [figure_1, figure_2]

  periodic:
    function: f1
    alpha: 2.5
    d: [2, 4]
    N: 2^8..2^24
    figures: [figure_3, figure_4]

  poisson:
    function: poisson_source
    solution: poisson_solution
    alpha: 1.5
    d: [2, 4]
    N: 2^8..2^24
    figures: [figure_5, figure_6]

  periodic_compact:
    function: f1
    alpha: 2.5
    strategy: compact
    d: [2, 4]
    N: 2^8..2^24

  poisson_compact:
    function: poisson_source
    solution: poisson_solution
    alpha: 1.5
    strategy: compact
    d: [2, 4]
    N: 2^8..2^24
