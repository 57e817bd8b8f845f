"""From a list's records to their patterns, here or on a cluster."""
