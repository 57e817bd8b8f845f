"""Comparing candidate molecules with a measured spectrum."""
