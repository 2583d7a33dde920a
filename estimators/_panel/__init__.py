"""The panel models and their likelihoods."""
