"""Cycles: folding, their origin, their moments and the bases."""
