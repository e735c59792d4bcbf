"""The LCP solver's tunables, each with its reason. The compiled code reads its own from here too.

`qp`, `ipm` and `gradients` each have such a file. Unless a comment says otherwise, sizes are in equilibrated units,
where the entries of the matrix and the right-hand side are near 1.
"""

from hlcp.linalg.arrays import EPS
from hlcp.linalg.arrays import ROUNDING as ROUNDING

# Sizes that many parts share

MOST_ROUNDING = 1e-6  # of the data. An x so large that its rounding is more may hide a contradiction
NEGLIGIBLE = 1e-4  # so small a share of a load, an entry or an allowed error decides nothing
MOST_NOISE = 1e-4  # rounding the data to six or seven digits does not explain a larger error
LOOSEST_ADVISED_TOL = 1e-2  # a point that needs a looser tol than this is no answer, so none is advised
CLEAR_FALL = 0.25  # an error that does not fall to this share has stalled, and a step that is too long is cut to it
INFLATED = 30.0  # an x so many times larger than a point that misses by noise alone is suspect
BALANCED = 16.0  # the largest entry that an equilibration by powers of two leaves
WEAK_ROW = BALANCED**-0.5  # and it leaves each row of a monotone matrix an entry of about this size or more
PINNED = EPS**-1 / NEGLIGIBLE  # on a diagonal, this holds a variable still to within a negligible share of rounding

# LCP: proximal steps

PROXIMAL_EPS = 1e-7  # far above the rounding of a factorisation, and below the eigenvalues of most matrices
EPS_OVER_TOL = 10.0  # noise of size tol then moves x by a tenth of the right-hand side in a step
FARTHEST_CENTRE = PROXIMAL_EPS / EPS_OVER_TOL / ROUNDING  # the rounding of a larger x could hide noise of size tol
SMALL_ROWS = 0.01  # the iteration aims at this share of tol, and takes unmet rows below this share in their own units

# LCP: block pivoting, compiled or in NumPy

OVERSHOT_SHARE = 0.1  # a step that takes this share of the variables past a bound has run along a null space
DAMPING_OVER_ERROR = 0.3  # on random singular matrices, 0.1 to 1 take the fewest rounds
PIVOT_RATE = 0.8  # rounds go on while the count of wrong indices falls at this rate
PIVOT_PATIENCE = 16, 25  # the most rounds, which cost half an interior-point solve; and a count that needs no fall
FIRST_GRADIENT_STEP = 0.25  # the largest eigenvalue of a random matrix with a unit diagonal is about 4
GRADIENT_LOOK = 5  # projected gradient steps between two looks at whether the active set has settled
RESTARTS = 128  # every active set of a standard problem up to order 7, within the default limit on factorisations

# LCP: the compiled kernel

SMALL_DENSE = 300  # it takes dense problems up to this order; beyond it, BLAS-3 steps beat Lemke's
SMALL_SPARSE = 64  # up to this order any sparse matrix is cheaper to treat as dense
MEDIUM_SPARSE = 3000  # and up to this one, a round of pivoting costs less than the Python of an interior-point step
THIN_ROWS = 32  # entries. A large matrix with more in a row fills in so much that conjugate gradients go first
NARROW_BAND = 4  # the widest half band that plain loops factor faster than LAPACK
LEMKE_UP_TO = 1500  # the order up to which a dense tableau is worth its memory and time when all else has failed
# Each effort is: sweeps, patience, paths, pivots. Lemke's path on a random problem takes about 0.7 pivots a row.
QUICK_EFFORT = 12, 5, 3, 5
BAND_EFFORT = 4, 30, 0, 0  # a band's block pivot costs a fiftieth of an interior-point step
SPARSE_EFFORT = 12, 12, 0, 0  # redundant contacts change sides for a while before they settle
THOROUGH_EFFORT = 8, 8, 4, 25
OVERRELAXATION = 1.2  # finds the active set in about two thirds of the sweeps on random definite matrices
UNDERRELAXATION = 0.5  # full sweeps diverge on many unsymmetric matrices
KERNEL_ROUNDS = 50  # of block pivoting: together they cost about one interior-point run
MOST_GROWTH = 1.3  # on a singular problem, Lemke's x may exceed the proximal steps' by this factor
DEPENDENT_PIVOT = 1e-11  # a pivot this small is taken for rounding noise: its row depends on the earlier ones
GETRF_FROM = 48  # the order from which LAPACK's LU is faster than the kernel's own
POTRF_FROM = 200  # and its Cholesky

# LCP: the interior-point iteration

POLISH_DENSE = 0.03  # pivoting is tried once no more than this share of the pairs changes sides in a step
POLISH_SPARSE = 0.004  # a sparse block is hardly cheaper than the whole, and on a mesh a pivot mends one layer only
