"""Times the hot paths beside their baselines. Run `./run benchmark`."""
