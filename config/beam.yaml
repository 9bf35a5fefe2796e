# A surrogate of a program: ./run --configfile config/beam.yaml
# docs/configuration.md describes every key.
study: beam

experiments:
  beam:
    inputs:
      length: [1, 2]  # uniform
      height: [0.009, 0.016]
      modulus: {distribution: lognorm, s: 0.05, scale: 4e10}  # SciPy's names
      load: {distribution: norm, loc: 100, scale: 10}
      width: 0.05  # fixed
    # It runs once for each point, in a folder of its own, and prints its outputs last.
    command: >-
      ./beam_solver.py --length {length} --height {height} --width {width}
      --modulus {modulus} --load {load}
    output_names: [deflection, stress]
    budget: [60, 200]  # each extends the one before
    # Of one run. These size the jobs, and a change of them repeats no run.
    runtime: 0.1s
    memory: 50MB
    timeout: 1min
