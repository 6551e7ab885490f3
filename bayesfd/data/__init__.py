"""From raw values to observations, histograms and kernel estimates."""
