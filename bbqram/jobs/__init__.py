"""A job, wherever it runs: check it, build its circuit, run that, and measure the state."""
