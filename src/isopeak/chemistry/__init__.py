"""Isotope tables, formulas, adducts and sequences."""
