# phi(t) = t.
_target_: hlcp.methods.directions.CLASSICAL
