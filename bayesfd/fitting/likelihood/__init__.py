"""The likelihood estimator, with its pooling and its posterior."""
