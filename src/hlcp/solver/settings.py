"""Every tunable of the default solver, with its reason. The compiled code reads its own from here too.

Unless a comment says otherwise, sizes are in equilibrated units, where the entries of the matrix and the right-hand
side are near 1.
"""

from hlcp.linalg.arrays import EPS

# Advice

LOOSEST_ADVISED_TOL = 1e-2  # a point that needs a looser tol than this is no answer, so none is advised
ADVISED_TOL_MARGIN = 1.5  # a solve at the advised tol may stop at a slightly different point
MOST_NOISE = 1e-4  # rounding the data to seven digits does not explain a larger error
INFLATED = 10.0  # a solution so many times larger than a point that misses by noise alone is suspect

# LCP: termination criteria

ROUNDING = 64 * EPS  # the share of a row's terms that a refined solve and the sum itself can leave
MOST_ROUNDING = 1e-6  # of the data. An x so large that its rounding is more may hide a contradiction
LEAST_COUPLING = 1e-4  # a weaker entry passes on no noise; masses of 1 and 1e6 in contact give 1e-3
NEGLIGIBLE = 1e-4  # of tol, in the caller's units: a larger error is never put down to rounding in q
WEAK_ROW = 0.25  # equilibration leaves each row of a monotone matrix an entry of about this size or more
CERTIFICATE_TIER = 1e5  # a search cannot see a contradiction between entries of q much further below the largest

# LCP: proximal steps

PROXIMAL_EPS = 1e-7  # far above the rounding of a factorisation, and below the eigenvalues of most matrices
EPS_OVER_TOL = 10.0  # noise of size tol then moves x by a tenth of the right-hand side in a step
MOST_EPS = 1e-3  # with a loose tol, a larger eps would only slow the steps
LEAST_EPS = 1e-14  # just above the rounding of the matrix
LEAST_EPS_FALL = 0.1  # after a stall, eps falls to this share or less
MOST_EPS_FALL = 1e-4  # but not below this, so that x grows only as far as it has to
PROXIMAL_RUNS = 7  # each with its own eps. Three reach LEAST_EPS, and each further one serves smaller rows
BESIDE_PROXIMAL = 0.1  # a subproblem is solved once its error is this share of the proximal term
NEGLIGIBLE_EPS = 1e-13  # the pull of a smaller one towards the centre is lost in rounding
PROXIMAL_STEPS = 8  # for one eps: three or four reach rounding level, and each further one serves smaller rows
PROXIMAL_RATE = 0.25  # a step that leaves more than this share of the error has stalled
CLEAR_GAIN = 0.5  # a point replaces another only if its error, or its size, is at most this share of the other's
MOST_DRIFT = 0.25  # an iterate that is off the least solution by more than this share of it has drifted
FARTHEST_CENTRE = 1e5  # the rounding of a larger x could hide noise of size tol, so no step is centred there
NEGLIGIBLE_DRIFT = 1e-6  # of x. Even a million time steps would not double it
PURE_DRIFT = 0.99  # a step that leaves this share of the residual has moved along the null space alone
WELL_INSIDE = 1e-3  # an iterate with a larger error has not yet settled on one subproblem, and can start the next
SMALL_ROWS = 0.01  # unmet rows below this share of the largest get an iteration in their own units
UNRESOLVED_GROWTH = 100.0  # terms so much larger than the data of a block that small are likely drift
SUBPROBLEM_TOL = 0.01  # times tol: rounding an interior point to a complementary one loses about that much
NEAREST_TOL = 1e-8  # the nearest solvable problem is known only to the rounding of a drifted point
ROUGHEST_TOL = 1e-3  # the nearest x of a grossly infeasible problem is no worse than this
NEAREST_GROWTH = 1.25  # the exact nearest x is preferred to the rough one unless it is larger by this factor
LARGE_START = 1e8  # a start of size 1 is fastest, but theory asks for one larger than the solution

# LCP: block pivoting, compiled or in NumPy

NEARLY_RIGHT = 1e-4  # an active set whose signs are wrong by more is not worth refining
SIGN_CHANGE = 10.0  # nor is it if they are wrong by more than so many times the residual that refining would remove
WRONG_SIGN = 1e-3  # the share of a row's allowed error beyond which its index changes sides
BLOCK_REFINEMENTS = 6  # one is usual; the others serve small eigenvalues, and rows many decades below the largest
BACKTRACK = 0.25  # what is left of a step that would raise the objective
OVERSHOT_SHARE = 0.1  # such a step that takes this share of the variables past a bound has run along a null space
DAMPING_OVER_ERROR = 0.3  # on random singular matrices, 0.1 to 1 take the fewest rounds
BLOCK_PIVOT_PATIENCE = 3  # rounds without a new low in the count of wrong indices, after which they cycle
HOPELESS_SHARE = 0.4  # an active set with this share of its indices wrong is no better than a random one
# Each patience is: the most rounds; the rate at which the count of wrong indices must fall; a count that needs no fall.
GUESS_PATIENCE = 30, 0.8, 20  # a round costs about half an interior-point step, and a cold solve takes 15 of those
COLD_PATIENCE = 14, 0.8, 30  # for a symmetric matrix, on which each round lowers the objective
UNSYMMETRIC_PATIENCE = 8, 0.8, 0
LATER_STEP_PATIENCE = 10, 0.8, 20  # a step that needs more is on a long way, which a smaller eps shortens
POLISH_PATIENCE = 8, 0.8, 0
LATER_POLISH_PATIENCE = 8, 0.5, 0  # after one has failed
LONE_PATIENCE = 300, 1.0, float("inf")  # where no other method follows
RESTART_PATIENCE = 1, 0.0, 0
FIRST_GRADIENT_STEP = 0.25  # the largest eigenvalue of a random matrix with a unit diagonal is about 4
GRADIENT_LOOK = 5  # projected gradient steps between two looks at whether the active set has settled
ROWS_PER_GRADIENT_STEP = 16  # at most one step for so many rows: together they cost about three factorisations
RESTARTS = 128  # every active set of a standard problem up to order 7, within the default limit on factorisations

# LCP: the compiled kernel

SMALL_DENSE = 300  # the default method pivots first up to this order; beyond it, BLAS-3 steps beat Lemke's
TINY_SPARSE = 64  # up to this order any sparse matrix is cheaper to treat as dense
SMALL_SPARSE = 100  # and up to this order one that is not symmetric is
MEDIUM_SPARSE = 3000  # and up to this one, a round of pivoting costs less than the Python of an interior-point step
NARROW_BAND = 4  # the widest half band that plain loops factor faster than LAPACK
LEMKE_UP_TO = 1500  # the order up to which a dense tableau is worth its memory and time when all else has failed
# Each effort is: sweeps, patience, paths, pivots. Lemke's path on a random problem takes about 0.7 pivots a row.
QUICK_EFFORT = 12, 5, 3, 5
BAND_EFFORT = 4, 30, 0, 0  # a band's block pivot costs a fiftieth of an interior-point step
SPARSE_EFFORT = 12, 12, 0, 0  # redundant contacts change sides for a while before they settle
THOROUGH_EFFORT = 8, 8, 6, 50
BATCH_CHUNK = 100_000  # entries of M for one call: about a millisecond, so that Ctrl-C and the clock are seen
OVERRELAXATION = 1.2  # finds the active set in about two thirds of the sweeps on random definite matrices
UNDERRELAXATION = 0.5  # full sweeps diverge on many unsymmetric matrices
KERNEL_ROUNDS = 50  # of block pivoting: together they cost about one interior-point run
MARCH_FROM = 2  # a band's free boundary that has not settled in so many rounds is moving one node at a time
MOST_GROWTH = 1.3  # on a singular problem, Lemke's x may exceed the proximal steps' by this factor
MOST_EXCESS = 0.5  # an active set is kept unless freeing a variable would spare the others this share of x
KERNEL_EXACT = 1e-13  # of the right-hand side: an answer on a block that is not singular is refined to this
UNSYMMETRIC_MARGIN = 4.0  # the kernel's scaling of an unsymmetric matrix may differ from the criteria's by so much
DEPENDENT_PIVOT = 1e-11  # a pivot this small is taken for rounding noise: its row depends on the earlier ones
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
MOST_REACH = 1e4  # a right-hand side in the null space of M would give no end to the start's size
PINNED = 1e20  # on the Newton matrix's diagonal, this holds a variable still
LEAST_SHIFT = 1e-14  # on the Newton matrix's diagonal: just above its rounding
MOST_SHIFT = 1e4  # beyond this the shifted matrix has nothing left of M
SHIFT_RISE = 1e3  # the shift rises fast after a failure, which wastes a factorisation
SHIFT_FALL = 10.0  # and falls slowly
REFINE_BELOW = 1e6  # a diagonal within this factor of the shift is changed by it enough to need refinement
NEWTON_ACCURACY = 1e-12  # of that refinement
NEWTON_REFINEMENTS = 3
SINGLE_FROM = 300  # dense symmetric problems of this order or more start in single precision
SINGLE_ERROR = 0.02  # and stay there while a test solve is this accurate, which is enough for a Newton step
SINGLE_RANGE = 1e12  # a diagonal entry this large pins its variable, and cannot overflow single precision

# LCP: weights

WEIGHTED_PATIENCE = 25  # iterations in which the distance from a solution does not halve before giving up
WEIGHTED_TO_BOUNDARY = 0.99  # the share of the way to the boundary that a step may go
WEIGHTED_LEAST_SIGMA = 1e-3  # aiming lower loses the path for little gain
AT_REST = 1e-3  # iterates that change by less than this share are not on their way to infinity
