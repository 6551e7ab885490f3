"""Statistics on a stack of densities or clr functions."""
