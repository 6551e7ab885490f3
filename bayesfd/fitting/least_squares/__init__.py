"""The paper's smoother, with GCV."""
