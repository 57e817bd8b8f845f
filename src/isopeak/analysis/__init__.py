"""Measured numbers in: how well they agree with expected ones."""
