"""The QP solver's tunables, each with its reason. Sizes are scaled ones, where the data are near 1."""

# The test of `solved`

MOST_ROUNDING = 1e-4  # rounding excuses no more than this share of a sum's data, or a runaway x could hide anything

# Scaling

ZERO_BOUND = 1e-11  # beside ordinary bounds, a smaller one is what a pipeline has left of a zero
FAR = 1e6  # sizes further apart than this say nothing of one another: "no bound" as 1e15, or a runaway iterate
HEADROOM = 10.0  # the unit of x over its typical size; too large a unit costs fewer iterations than too small
REFIT_CHANGE = 0.4  # an equilibrated row or P's diagonal may change by this, which moves no factor by a power of two

# The iteration

START_SHIFT = 1.5  # Mehrotra's: a start is shifted by this multiple of its most negative entry
START_INSIDE = 1e-2  # and by this, so that it is inside even if none is negative
LARGE_START = 1e4  # a start of size 1 is fastest, but theory asks for one larger than the solution
MOST_PIVOTED = 10_000  # variables and general rows; beyond, the fill of a pivoted factor could take all the time
GUESS_GAP = 1e-3  # mu at a guess, over its residual; ten times more or less takes more steps
EXCHANGES = 6  # active sets in a row; more would cost as much as the iteration
CURVED_SHIFT = 1e-3
LEAST_GAP = 1e-4
STEP_RESIDUAL = 1e-4

# The proximal term

PROXIMAL_WEIGHT = 100.0  # over the allowed error: noise of that size then moves x by a tenth of itself in a step
DUAL_WEIGHT = 1.0
ALWAYS = 0
KD = 1e-6
MOST_PROXIMAL = 1e-5
PROXIMAL_SHARE = 0.3  # the term matters once it is this share of the gap, or of a residual
PROXIMAL_FALL = 30.0  # its weight falls by this whenever it holds the iteration up

# Small problems, by pivoting

SMALL_VARIABLES = 150  # dense arithmetic on these costs less than setting up the iteration
SMALL_ENTRIES = 60_000  # the same for A
TINY = 30  # up to so many variables, sparse storage costs more than it saves, and a singular P is worth a try
ROUNDS = 20  # a handful is usual
LEAST_PIVOT = 1e-9  # of the equilibrated P; below it the dual is too ill-conditioned

# The search for a ray

RAY_ZEROS = (1e-9, 1e-12, 1e-7, 1e-5)  # below which an entry, or a row's value, is meant to be zero; likeliest first
RAY_BOXES = (1.0, 1e3, 1e6)  # a barely feasible cone has huge multipliers, which a larger box balances
RAY_TOL = 1e-11  # the error that is asked of the auxiliary LP, over its box
