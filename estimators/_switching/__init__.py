"""Two regimes: one break, a mixture, or a Markov chain."""
