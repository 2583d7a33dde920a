"""The compiled filter, its likelihood and smoother, and the search. It knows no model."""
