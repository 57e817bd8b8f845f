"""The fast method: a layer is all peaks between two cuts, counted before it is made."""
