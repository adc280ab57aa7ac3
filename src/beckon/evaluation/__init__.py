"""Scores any recogniser on uncut labelled recordings, split by person, and reports on it."""
