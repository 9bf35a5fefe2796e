study: old
keep_samples: true
experiments:
  own: {alpha: 2, d: 2, N: 31, function: "mine.py:f", replicates: 1, test_points: 1000}
