"""Formulas, charges and adducts as people write them."""
