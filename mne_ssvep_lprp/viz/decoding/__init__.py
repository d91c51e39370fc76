"""Figures of classifiers and cohorts."""
