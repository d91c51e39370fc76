"""Drift, mains, artifacts, and resampling at equal phases."""
