"""Every tunable of the default solver, with its reason. The compiled code reads its own from here too.

Unless a comment says otherwise, sizes are in equilibrated units, where the entries of the matrix and the right-hand
side are near 1.
"""

from hlcp.linalg.arrays import EPS

# Sizes that many parts share

ROUNDING = 64 * EPS  # the share of a row's terms that a refined solve and the sum itself can leave
MOST_ROUNDING = 1e-6  # of the data. An x so large that its rounding is more may hide a contradiction
NEGLIGIBLE = 1e-4  # so small a share of a load, an entry or an allowed error decides nothing
MOST_NOISE = 1e-4  # rounding the data to six or seven digits does not explain a larger error
LOOSEST_ADVISED_TOL = 1e-2  # a point that needs a looser tol than this is no answer, so none is advised
CLEAR_FALL = 0.25  # an error that does not fall to this share has stalled, and a step that is too long is cut to it
INFLATED = 30.0  # an x so many times larger than the data, or than a point that misses by noise alone, is suspect
WEAK_ROW = 0.25  # equilibration leaves each row of a monotone matrix an entry of about this size or more
PINNED = 1e20  # on a diagonal, this holds a variable still

# LCP: proximal steps

PROXIMAL_EPS = 1e-7  # far above the rounding of a factorisation, and below the eigenvalues of most matrices
EPS_OVER_TOL = 10.0  # noise of size tol then moves x by a tenth of the right-hand side in a step
FARTHEST_CENTRE = PROXIMAL_EPS / EPS_OVER_TOL / ROUNDING  # the rounding of a larger x could hide noise of size tol
SMALL_ROWS = 0.01  # the iteration aims at this share of tol, and takes unmet rows below this share in their own units

# LCP: block pivoting, compiled or in NumPy

BLOCK_REFINEMENTS = 6  # one is usual; the others serve small eigenvalues, and rows many decades below the largest
OVERSHOT_SHARE = 0.1  # a step that takes this share of the variables past a bound has run along a null space
DAMPING_OVER_ERROR = 0.3  # on random singular matrices, 0.1 to 1 take the fewest rounds
CYCLING = 3  # rounds without a new low in the count of wrong indices, after which they cycle
PIVOT_RATE = 0.8  # rounds go on while that count falls at this rate
PIVOT_PATIENCE = 16, 25  # the most rounds, which cost half an interior-point solve; and a count that needs no fall
FIRST_GRADIENT_STEP = 0.25  # the largest eigenvalue of a random matrix with a unit diagonal is about 4
GRADIENT_LOOK = 5  # projected gradient steps between two looks at whether the active set has settled
ROWS_PER_GRADIENT_STEP = 16  # at most one step for so many rows: together they cost about three factorisations
RESTARTS = 128  # every active set of a standard problem up to order 7, within the default limit on factorisations

# LCP: the compiled kernel

SMALL_DENSE = 300  # it takes dense problems up to this order; beyond it, BLAS-3 steps beat Lemke's
TINY_SPARSE = 64  # up to this order any sparse matrix is cheaper to treat as dense
SMALL_SPARSE = 100  # and up to this order one that is not symmetric is
MEDIUM_SPARSE = 3000  # and up to this one, a round of pivoting costs less than the Python of an interior-point step
NARROW_BAND = 4  # the widest half band that plain loops factor faster than LAPACK
LEMKE_UP_TO = 1500  # the order up to which a dense tableau is worth its memory and time when all else has failed
# Each effort is: sweeps, patience, paths, pivots. Lemke's path on a random problem takes about 0.7 pivots a row.
QUICK_EFFORT = 12, 5, 3, 5
BAND_EFFORT = 4, 30, 0, 0  # a band's block pivot costs a fiftieth of an interior-point step
SPARSE_EFFORT = 12, 12, 0, 0  # redundant contacts change sides for a while before they settle
THOROUGH_EFFORT = 8, 8, 4, 25
BATCH_CHUNK = 100_000  # entries of M for one call: about a millisecond, so that Ctrl-C and the clock are seen
OVERRELAXATION = 1.2  # finds the active set in about two thirds of the sweeps on random definite matrices
UNDERRELAXATION = 0.5  # full sweeps diverge on many unsymmetric matrices
KERNEL_ROUNDS = 50  # of block pivoting: together they cost about one interior-point run
MOST_GROWTH = 1.3  # on a singular problem, Lemke's x may exceed the proximal steps' by this factor
DEPENDENT_PIVOT = 1e-11  # a pivot this small is taken for rounding noise: its row depends on the earlier ones
GETRF_FROM = 48  # the order from which LAPACK's LU is faster than the kernel's own
POTRF_FROM = 200  # and its Cholesky
SYMMETRY = 1e-14  # the rounding of a product like Q D Q'
BALANCED = 16.0  # the largest entry that the kernel's equilibration leaves
LEMKE_LEAST_PIVOT = 1e-11  # beside its column's largest entry; anything smaller is rounding noise
LEMKE_TIE = 1e-13  # values that differ by this share of the first t count as equal
LEMKE_LEXICAL_TIE = 1e-10  # the same for the entries of the inverse basis, which have been through more rounding

# LCP: the interior-point iteration

LCP_CORRECTORS = 6
LCP_SOLVES_PER_CORRECTOR = 4  # a corrector pays if a factorisation is worth this many solves
POLISH_DENSE = 0.03  # pivoting is tried once no more than this share of the pairs changes sides in a step
POLISH_SPARSE = 0.004  # a sparse block is hardly cheaper than the whole, and on a mesh a pivot mends one layer only
SHIFT_RISE = 1e3  # the Newton matrix's shift rises fast after a failure, which wastes a factorisation
SINGLE_ERROR = 0.02  # a large dense matrix is factored in single precision while a test solve is this accurate
WEIGHTED_PATIENCE = 25  # iterations in which the distance from a solution does not halve before giving up
WEIGHTED_TO_BOUNDARY = 0.99  # the share of the way to the boundary that a step may go
ADVISED_TOL_MARGIN = 1.5

# The interior-point iteration, for LCPs and QPs

IPM_PATIENCE = 12  # iterations without progress before giving up
IPM_CLEAR_FALL = 0.7  # a gap, residual or error must fall to this share of its record to count as progress
IPM_ROUNDING_GAP = 1e-16  # scaled; a fall of the gap below this is no progress
IPM_ROUNDING_RESIDUAL = 1e-13  # the same for the residual
IPM_DIVERGED_GAP = 1e40  # there is no way back from this
IPM_KEPT_SHARE = 0.7  # near a solution, one of each pair keeps more than this share of its size in a step
IPM_POLISH_BACKOFF = 4  # after a failed polish, the next waits until this many times fewer pairs change sides
IPM_LEAST_MARGIN = 1e-4  # a step leaves the share sigma of the way to the boundary, but at least this
IPM_MOST_MARGIN = 0.01  # and at most this

# Its correctors

MEHROTRA_POWER = 3  # sigma is this power of the share of the gap that the predictor leaves
MEHROTRA_BOLD_POWER = 5  # or this one, where further correctors can restore the centring
MEHROTRA_BOLD_FROM = 4  # which takes this many
MEHROTRA_TRUSTED_STEP = 0.1  # a predictor that goes this far has a second-order term worth its full weight
REPEAT_LEAST_STEP = 0.9  # a repeated corrector may shorten the step to this share
REPEAT_MOST_GAP = 0.97  # if it reduces the gap to this share
GONDZIO_SHORT_STEP = 0.3  # a shorter step is worth a corrector at any price
GONDZIO_FULL_STEP = 0.99  # a longer one needs none
GONDZIO_STRETCH = 1.3  # the corrector looks at the step `STRETCH * alpha + BEYOND`
GONDZIO_BEYOND = 0.2
GONDZIO_OUTLIER = 10.0  # and pulls back the products that are this factor or more from the target
GONDZIO_LEAST_GROWTH = 1.01  # it is kept if the step grows by this factor
GONDZIO_LEAST_GAIN = 0.2  # or by this share of what it lacks of 1

# QP: termination criteria. `accuracy` is max(tol, rtol)

QP_ROUNDING = 1e-14  # the share of its terms by which rounding may move a sum
QP_MOST_ROUNDING = 1e-4  # rounding excuses no more than this share of a sum's data, or a runaway x could hide anything
QP_PAIRING = 100.0  # one pair may miss complementarity by this multiple of the accuracy; the gap holds their mean
QP_LEAST_COUPLING = 1e-4  # of P_ij beside sqrt(P_ii P_jj); a weaker entry passes on no noise worth forgiving
QP_COUPLED_ROW_SHARE = 1e-3  # a row's data include this share of what coupled costs can move it by
QP_LEAST_CONTRADICTION = 1e-4  # one below this share of the accuracy is noise in the data, and proves nothing
QP_ATOL_SHARE = 1e-3  # an absolute tolerance is this share of the median size, since the least may be noise
QP_ATOL_NOISE = 1e-11  # a size below this share of that may be what rounding has left of a zero
QP_ATOL_NOISE_BOUND = 1e-8  # and so may a bound below this in the caller's units
QP_EMPTY_ROW_ATOL = 1e-4  # a row without entries has no units but the caller's

# QP: scaling

QP_FAR_JUMP = 1e6  # a jump by this factor in the sorted sizes of the bounds sets the larger ones apart
QP_LARGE_BOUND = 1e5  # in the caller's units, no smaller bound is meant as "no bound"
QP_HUGE_BOUND = 1e10  # and a larger one than this probably is
QP_ZERO_BOUND = 1e-13  # a bound this small, beside ordinary ones, is meant as zero
QP_HEADROOM = 10.0  # the unit of x over the median bound; too large a unit costs fewer iterations than too small
QP_MOST_VIOLATION = 1e5  # the regularisation assumes that x is not huge, so no bound may push it beyond this many units
QP_REFIT_CHANGE = 0.4  # an equilibrated row or P's diagonal may change by this, which moves no factor by a power of two
QP_ROUNDING_POINT = 0.6789  # simple data put many factors just halfway between powers of two, so round elsewhere

# QP: the interior-point iteration

QP_LEAST_GAP = 1e-4  # the least gap worth aiming for, as a share of the gap that is asked for
# The inequalities' share of the regularisation where P gives every variable a pivot. All of it would drown the small
# eigenvalues of rows like those of second differences.
QP_CURVED_SHIFT = 1e-3
QP_DISTANT_SIDE = 1e4  # a side this many times further off than x has to go must not drag the start out to meet it
QP_DISTANT_WEIGHT = 1e-12  # its weight in the start's least squares
QP_START_SHIFT = 1.5  # Mehrotra's: a start is shifted by this multiple of its most negative entry
QP_START_INSIDE = 1e-2  # and by this, so that it is inside even if none is negative
QP_LARGE_START = 1e4  # a start of size 1 is fastest, but theory asks for one larger than the solution
QP_SMALL_DUAL_RESIDUAL = 1e-12  # too small to decide the step lengths
QP_SOLVES_PER_CORRECTOR = 4  # one more corrector for each so many solves that a factorisation is worth
QP_MOST_CORRECTORS = 5  # later ones are seldom kept
QP_STEP_RESIDUAL = 1e-4  # relative, of a Newton solve: a step leaves at least as much of the way to the boundary
QP_RUNAWAY = 1e6  # a fall of q'x + b'y by this suggests a certificate; the regularisation halts it near 1e8
QP_MOST_PIVOTED = 10_000  # variables and general rows; beyond, the fill of a pivoted factor could take all the time

# QP: the proximal term

QP_PROXIMAL_PER_ACCURACY = 10.0  # noise of the size of the accuracy then moves x by a tenth of its size in a step
QP_MOST_PROXIMAL = 1e-5  # more would bend the path of problems that need none
QP_PROXIMAL_RELEASE = 0.3  # the centre follows x once the gap is below this share of the proximal term
QP_PROXIMAL_FALL = 30.0  # the weight falls by this after a step that leaves the gradient outside the criteria

# QP: the polish, and the start from a guess

QP_RIGID_WEIGHT = 1e20  # of an active side, and the inverse of an inactive one's
QP_POLISH_STEPS = 2  # the second mends the rounding of the first
QP_POLISH_ACTIVE_SETS = 5  # the indicator errs on pairs that are nearly zero on both sides; a few exchanges mend that
QP_POLISH_WRONG_SHARE = 0.1  # but seldom if more of the sides are wrong, or if their number does not halve each time
QP_ROUNDED_BITS = range(52, 39, -1)  # fewer digits change the rounding in the gap, and lose no accuracy that counts
QP_DEAR_FACTORISATION = 10  # one that is worth this many solves is too dear for a point that passes already
QP_GUESS_ON_BOUND = 1e-9  # scaled; without multipliers, a side with less slack than this is taken to be active
QP_EXCHANGES = 6  # active sets, while the residual falls; more would cost as much as the iteration
QP_GUESS_GAP = 1e-3  # mu at a guess, over its residual; ten times more or less takes more steps
QP_GUESS_LEAST_GAP = 1e-10  # less would leave a pair no room to change sides
QP_GUESS_MOST_GAP = 10.0  # a guess that calls for more is further off than a cold start

# QP: small ones, by pivoting

SMALL_QP_MOST_VARIABLES = 150  # dense arithmetic on these costs less than setting up the iteration
SMALL_QP_MOST_ENTRIES = 60_000  # the same for A
SMALL_QP_TINY = 30  # up to so many variables, sparse storage costs more than it saves, and a singular P is worth a try
SMALL_QP_LEAST_BUDGET = 20  # fewer factorisations are better spent on iterates, the best of which can be returned
SMALL_QP_KEPT_VARIABLES = 64  # a workspace of at least this size is kept for the next small problem
SMALL_QP_KEPT_ROWS = 128
SMALL_QP_ROUNDING = QP_ROUNDING  # every row and every entry of the gradient must hold to this share of its terms
SMALL_QP_NOISE = 2.0**-48  # or to this share of the largest scaled x, which is 16 roundings
SMALL_QP_NEGLIGIBLE = 1e-4  # if that is also below this share of tol in the caller's units
SMALL_QP_LEAST_PIVOT = 1e-9  # of the equilibrated P; below it the dual is too ill-conditioned
SMALL_QP_DUAL_TOL = 1e-6  # enough, since the next round refines the answer
SMALL_QP_ROUNDS = 20  # a handful is usual
SMALL_QP_MOST_NOISE = 1e-8  # of q; with more, each damped round moves x by over a tenth of its size
SMALL_QP_STALLED = 0.5  # a round that leaves this share of the squared gradient has met the noise in q

# The search for a ray, in a balanced cone

RAY_MOST_EXCESS = 1e-4  # a vector that breaks the cone by more is not worth cleaning up
RAY_ZEROS = (1e-9, 1e-12, 1e-7, 1e-5)  # below which an entry, or a row's value, is meant to be zero; likeliest first
RAY_PROJECTIONS = 2  # for each of those; the second takes in the rows that the first has broken
RAY_PROJECTION_STEPS = 3  # of refinement, to reach rounding
RAY_BOXES = (1.0, 1e3, 1e6)  # a barely feasible cone has huge multipliers, which a larger box balances
RAY_LP_TOL = 1e-11  # the error that is asked of the auxiliary LP, over its box
RAY_LP_ENOUGH = 1e-9  # and the error that is enough to rule out a ray
