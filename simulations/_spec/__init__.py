"""What a study file says: its document, its grid of cells, and its list of estimators."""
