"""The time-series models on the state-space core, and the papers' own solvers."""
