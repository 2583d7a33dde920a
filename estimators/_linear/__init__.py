"""The general linear model, Hildreth-Houck, and the base of models that fit samples in turn."""
