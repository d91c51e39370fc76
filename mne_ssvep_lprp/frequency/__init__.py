"""Spectra, the F-test, the search and the period."""
