"""Numbers in, numbers out: nominal peaks, profiles and centroids."""
