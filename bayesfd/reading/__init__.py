"""Text, headings and recording steps turned into positions: the only place that guesses."""
