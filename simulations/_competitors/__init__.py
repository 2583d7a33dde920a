"""What a study fits: our models, the baselines, the oracle, and users' functions."""
