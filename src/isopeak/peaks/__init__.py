"""The functions that give peaks, and the types that hold them."""
