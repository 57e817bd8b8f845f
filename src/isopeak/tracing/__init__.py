"""Correcting tracer experiments for natural abundance."""
