"""Many runs of one case: sweeps, optimization and scatter."""
