"""Sparse `L D L'`. Start at `supernodal`; `simplicial` stands in for it without the compiled core."""
