"""Arrays, labels and units of other libraries, turned into plain ones. Nothing here guesses."""
