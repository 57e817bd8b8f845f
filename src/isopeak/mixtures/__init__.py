"""Several species in one spectrum: mixing, unmixing and comparing them."""
