"""Seeking the compounds of a list in whole runs."""
