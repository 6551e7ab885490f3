"""The two concrete spaces of zero-integral splines."""
