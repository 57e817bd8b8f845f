"""Measured spectra: reading peak lists and runs, and picking peaks."""
