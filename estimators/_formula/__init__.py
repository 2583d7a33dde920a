"""From a formula and a table to y and X, and the base class of models that is built from either."""
