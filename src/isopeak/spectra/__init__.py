"""Arrays in, arrays or pictures out: convolution, profiles, centroids, scoring, drawing."""
