"""The default solver for LCPs. Start at `solve`."""
