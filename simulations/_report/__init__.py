"""A finished study: its stored results, tables, figures and page."""
