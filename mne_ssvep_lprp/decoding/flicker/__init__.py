"""Estimators that read the spectral lines of whole trials."""
