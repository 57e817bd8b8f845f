"""The one way from molecules to their peaks, which joins chemistry to selection."""
