"""The interior-point iteration that LCPs and QPs share. Start at `iteration.iterate`.

iteration    the loop, and the `System` that a problem must present to it
correctors   one step's direction: Mehrotra's predictor and corrector, then Gondzio's
pairs        their loops over entries, each with a compiled twin
settings     the tunables
"""
