"""Labelled recordings in one SQLite file, and what they say about a new one."""
