"""The search for the highest maximum of a likelihood that has a gradient in NumPy."""
