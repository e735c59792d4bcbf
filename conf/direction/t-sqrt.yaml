# phi(t) = t - sqrt t.
_target_: hlcp.methods.directions.T_SQRT
