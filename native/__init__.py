"""Builds the module of compiled kernels. It runs when the package is built, and is not shipped."""
