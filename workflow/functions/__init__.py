"""The built-in test functions. Each has its own file, so that an edit reruns only its jobs."""
