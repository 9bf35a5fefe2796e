"""One module for each rule, with a function `run(params, inputs, outputs)`."""
