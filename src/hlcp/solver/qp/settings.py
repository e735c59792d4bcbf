"""The QP solver's tunables, each with its reason. Sizes are scaled ones, where the data are near 1."""

from hlcp.linalg.arrays import EPS

# The test of `solved`

MOST_ROUNDING = 1e-4  # rounding excuses no more than this share of a sum's data, or a runaway x could hide anything
ADVICE_ROOM = 5.0  # noise must stay this far below an advised tol, since the point drifts with it and opens the gap

# Scaling

ZERO_BOUND = 1e-11  # a smaller bound may be what a pipeline has left of a zero, and one above its inverse "no bound"
FAR = 1e6  # sizes further apart than this say nothing of one another: a big-M bound, or a runaway iterate
LEAST_ROW_SIZE = ZERO_BOUND / EPS**0.5  # where all of Ax is smaller, the usual tol forgives ZERO_BOUND and no more
HEADROOM = 6.0  # the unit of x over its typical size; too large a unit costs fewer iterations than too small

# The iteration

LARGE = 1e4  # a start of size 1 is fastest, but theory asks for one larger than the solution
MOST_PIVOTED = 10_000  # variables and general rows; beyond, the fill of a pivoted factor could take all the time
GUESS_GAP = 1e-3  # mu at a guess, over its residual; ten times more or less takes more steps
# The inequalities' share of the factorisation's shift where P gives every variable a pivot. All of it would drown the
# small eigenvalues of rows like those of second differences.
CURVED_SHIFT = 1e-3

# The proximal term

PROXIMAL_WEIGHT = 100.0  # for x, over the allowed error: noise of that size then moves x by a few percent in a step
MOST_PROXIMAL = 1e-4  # with a loose tol, more would bend the path of problems that need none
PROXIMAL_SHARE = 0.3  # the term matters once it is this share of the gap, or of the residual
PROXIMAL_FALL = 30.0  # its weight falls by this whenever it holds the iteration up

# Small problems, by pivoting

SMALL = 150  # dense arithmetic on so many variables costs less than setting up the iteration
TINY = 30  # up to so many, sparse storage costs more than it saves, and a singular P is worth a try
ROUNDS = 20  # a handful is usual

# The search for a ray

RAY_ZEROS = (1e-9, 1e-12, 1e-7, 1e-5)  # below which an entry, or a row's value, is meant to be zero; likeliest first
RAY_BOXES = (1.0, 1e3, 1e6)  # a barely feasible cone has huge multipliers, which a larger box balances
RAY_STEPS = 3  # of projection, each taking in the rows that the last has broken; and of refinement within each
