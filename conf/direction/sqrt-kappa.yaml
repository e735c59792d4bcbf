# The paper's direction on P*(kappa) problems: with K = 1 + 4 kappa, tau = 1/(2K) and theta = 1/(2K sqrt n).
_target_: hlcp.methods.catalogue.SQRT_KAPPA
