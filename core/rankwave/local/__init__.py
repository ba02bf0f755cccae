"""What a script or a notebook runs in its own process: a solve, a study, or a model."""
