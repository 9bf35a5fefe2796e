# A surrogate of a program: ./run --configfile config/beam.yaml
# docs/configuration.md describes every key.
study: beam

experiments:
  beam:
    inputs:
      length: [1, 2]  # uniform
      height: [0.009, 0.016]
      modulus: {distribution: lognorm, s: 0.05, scale: 4e10}  # as named in scipy.stats
      load: {distribution: norm, loc: 100, scale: 10}
      width: 0.05  # fixed
    # The command runs once per point, in its own folder, and prints its outputs on the last line.
    command: >-
      ./beam_solver.py --length {length} --height {height} --width {width}
      --modulus {modulus} --load {load}
    output_names: [deflection, stress]
    budget: [60, 200]  # each budget extends the design of the one before
    # The resources of one run. They size the jobs, and changing them repeats no run.
    runtime: 0.1s
    memory: 50MB
    timeout: 1min
