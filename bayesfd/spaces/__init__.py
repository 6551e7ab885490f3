"""The concrete spaces, and the numerics that they share."""
