"""Uncertainty that models share: posterior integrals, quantiles of mixtures, simulated tests."""
