"""What a study draws: series, panels, regressors, and the random streams behind them."""
