"""Nuclides, their abundances, and tables of them."""
