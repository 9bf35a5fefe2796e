# A categorical input, a correlation and a probability of failure:
# ./run --configfile config/bracket.yaml
# docs/examples/failure-probability.md does the same in Python.
study: bracket

experiments:
  bracket:
    inputs:
      alloy: {choice: [steel, brass, aluminium], p: [0.6, 0.25, 0.15]}
      bolts: {distribution: randint, low: 4, high: 7}  # 4, 5 or 6
      width: {distribution: norm, loc: 40, scale: 1}
      depth: {distribution: norm, loc: 20, scale: 0.6}
      load: {distribution: gumbel_r, loc: 1500, scale: 150}
    correlation:
      - [width, depth, 0.7]
    command: >-
      awk -v alloy={alloy} -v bolts={bolts} -v width={width} -v depth={depth} -v force={load}
      -f bracket.awk
    output_names: [usage]
    budget: 70
    adaptive: true
    threshold: 1  # adaptive runs are placed where the usage crosses this value
    above: 1  # the report gives the probability of exceeding this value
    quantiles: [0.5, 0.9999]  # the report gives these quantiles too
    runtime: 0.01s
