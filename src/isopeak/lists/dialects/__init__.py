"""The forms in which other programs write their lists, with one module for each."""
