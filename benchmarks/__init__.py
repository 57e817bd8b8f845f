"""Benchmarks against the peers. Run with `make bench`; needs Linux."""
