"""Isotope tables, formulas, adducts and sequences.

Imports go one way: `notation` may use `sequences`, and both may use `isotopes`.
"""
