# The experiments of Du and Dick, at their full grids. docs/configuration.md describes the keys.
study: paper
seed: 0
t: 0.95
weights: {geometric: 2^-0.1}  # gamma_j = 2^((1 - j) / 10)

experiments:
  shift_counts:
    alpha: 1
    d: [2..10, 15, 20, 25, 30, 50]
    N: 2^10..2^20  # powers of 2, each replaced by the nearest prime
    figures: [figure_1, figure_2]

  periodic:
    function: f1
    alpha: 2.5
    d: [2, 4]
    N: 2^8..2^18
    figures: [figure_3, figure_4]

  poisson:
    function: poisson_source
    solution: poisson_solution
    alpha: 1.5
    d: [2, 4]
    N: 2^8..2^18
    figures: [figure_5, figure_6]

  # The theorems' own M, and an alpha at which each function has a finite norm. These
  # experiments are optional, since a change such as --config alpha=3 leaves them without a bound.
  periodic_bounds:
    function: f1
    norm: exact
    optional: true
    alpha: 2
    d: [2, 4]
    N: [2^10, 2^12, 2^14, 2^16, 2^18]
    test_points: 2^15
    figures: periodic_bounds

  poisson_bounds:
    function: poisson_source
    solution: poisson_solution
    norm: exact
    optional: true
    alpha: 1.25
    d: [2, 4]
    N: [2^10, 2^12, 2^14, 2^16, 2^18]
    test_points: 2^15
    figures: poisson_bounds

# Only for the target comparison.
comparison:
  d: [2, 4, 8]
  budgets: 2^10..2^20  # each four times the last
  problems:
    f1: {function: f1, basis: fourier, alpha: 2.5, weights: {geometric: 2^-0.1}}
    kink: {function: kink, basis: fourier, alpha: 1.5, weights: {geometric: 2^-0.1}}
    poisson_source: {function: poisson_source, basis: cosine, alpha: 1.5, weights: {geometric: 2^-0.1}}
    corner_peak: {function: corner_peak, basis: cosine, alpha: 2}
    ridge: {function: ridge, basis: cosine, alpha: 1.5, weights: {algebraic: 1}}

# For the targets suite and comparison: functions of UQTestFuns with their own input
# distributions, and simulators.
suite:
  budgets: [200, 1000, 10000]
  simulator_budgets: [60, 200, 1000]
  limits: {kriging: 1000, lars: 200}  # the largest budget of each method
  cases:
    Borehole_Morris1993: {function: Borehole, laws: Morris1993}
    Dette8D: {}
    Franke1: {}
    GenzContinuous: {d: 3}
    GenzProductPeak: {d: 3}
    Ishigami: {}
    Piston: {}
    RobotArm: {}
    SobolG: {d: 6}
    Welch20D: {}
    WingWeight: {}
    # Sparse grids do badly on unbounded inputs, so alone they would be too easy to beat.
    Borehole: {limits: {tasmanian: 1000}}
    DampedOscillator: {limits: {tasmanian: 1000}}
    Sulfur: {limits: {tasmanian: 1000}}
    # Simulators that the learner was tuned on.
    aquifer_head: {}
    brusselator: {}
    drug_trough: {}
    filter_surge: {}
    golf_carry: {}
    truss_sag: {}
    # Simulators that the learner was not tuned on.
    car_jolt: {}
    column_buckling: {}
    control_error: {}
    fermenter_yield: {}
    fin_tip: {}
    neuron_recovery: {}
    tunnel_gap: {}
    water_network: {}
