"""The thresholds of conjugate gradients. Work is counted in products with M, so that runs repeat exactly."""

# Round k leaves its face once the squared error off it is k / HASTY_ROUNDS of that on it. The first faces are mere
# guesses. But a problem that takes many rounds is singular or degenerate, and gains more from long runs on one face.
HASTY_ROUNDS = 32
BOLD_ROUNDS = 4  # in a row without a new low of the energy. On contact problems one or two are usual, and do no harm
RELAXATION = 1.5  # of the sweeps. Fine meshes would like more, and matrices without a smooth mode less

LARGE = 1000  # unknowns. With fewer, a factorisation takes milliseconds whatever the matrix
AIM = 0.1  # of tol, on a matrix. The stages that are spared would give all the digits, and one more costs a tenth
FACTORISATIONS = 10  # that the later stages take on a typical problem
SHARE = 0.07  # of their cost, which is spent before the pace is judged, and so is the usual loss from a stall
