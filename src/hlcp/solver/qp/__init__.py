"""The solver for QPs and LPs. Start at `solve`."""
