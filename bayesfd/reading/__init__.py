"""Columns, text, labels and headings turned into numbers: the only place that guesses."""
