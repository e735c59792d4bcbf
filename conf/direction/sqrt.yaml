# phi(t) = sqrt t, the paper's.
_target_: hlcp.methods.directions.SQRT
