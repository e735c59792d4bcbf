"""Engineers' problems that grow to a million unknowns, and on which a factorisation is dear."""

from functools import partial, reduce

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator

from hlcp.families.grids import grid_laplacian, grid_side
from hlcp.families.instance import Instance
from hlcp.linalg.arrays import Matrix, Vector, require_memory
from hlcp.problems.lcp import Problem
from hlcp.problems.validation import as_count

LAME = 1.5  # the block's two elastic constants, for a Poisson's ratio of 0.3
SHEAR = 1.0
OWN_CELL = 3.5255  # the integral of 1/r over a unit square about its centre, 4 asinh(1)
ROUGHNESS = 1.8  # the power of the wave number by which the surface's amplitudes fall


def _cube(k: int) -> Matrix:
    """The three coordinates of k^3 points that fill the unit cube."""
    return np.indices((k, k, k)).reshape(3, -1) / (k - 1)


def elastic_block(n: int) -> Instance:
    """A cube of trilinear elements, held at the top and pressed onto a ball. x is the displacement of about n/3 nodes.

    Examples
    --------
    >>> elastic_block(6000).problem
    Problem(s = Mx + q, lb <= x <= ub, n=6084, sparse)
    """
    k = max(1, round((as_count("n", n) / 3) ** (1 / 3) - 2 / 3))  # elements along an edge
    require_memory(600 * n, f"an elastic block with n={n}")
    left, right = sp.eye_array(k, k + 1), sp.eye_array(k, k + 1, k=1)
    slope = k * (right - left)
    # Two Gauss points integrate products of an element's linear functions exactly.
    values = [(left + right) / 2 + side * (right - left) / np.sqrt(12) for side in (-1, 1)]

    def integral(i: int, j: int) -> Matrix:
        """Of one basis function's derivative along axis i, times another's along axis j."""
        axes = [sum((slope if a == i else v).T @ (slope if a == j else v) for v in values) / (2 * k) for a in range(3)]
        return reduce(partial(sp.kron, format="csr"), axes)

    G = [[integral(i, j) for j in range(3)] for i in range(3)]
    trace = G[0][0] + G[1][1] + G[2][2]
    blocks = [[LAME * G[i][j] + SHEAR * (G[j][i] + (i == j) * trace) for j in range(3)] for i in range(3)]
    x, y, z = _cube(k + 1)
    lb = np.full((3, len(z)), -np.inf)
    lb[2, z == 0] = (0.05 - (x - 0.5) ** 2 - (y - 0.5) ** 2)[z == 0]
    moves = np.tile(z < 1, 3)
    M = k * sp.block_array(blocks, format="csr")[moves][:, moves]
    return Instance(Problem.box(M, np.zeros(M.shape[0]), lb.ravel()[moves], None))


def liquid(n: int, seed: int = 0) -> Instance:
    """The pressure in a cubic tank of about n cells, which may push but not pull. The seed adds noise to the flow.

    Examples
    --------
    >>> liquid(1000).problem
    Problem(s = Mx + q, n=1000, sparse)
    """
    k = max(2, grid_side(n, 3))
    x, y, z = _cube(k)
    noise = np.random.default_rng(as_count("seed", seed, 0)).normal(0, 0.3, k**3)
    return Instance(Problem.standard(grid_laplacian(k, 3), np.sin(6 * x) * np.cos(5 * y) + z - 0.6 + noise))


def half_space(n: int, seed: int = 0, as_matrix: bool = False) -> Instance:
    """The pressure on a square of about n cells of an elastic half-space, under a punch whose roughness is random.

    M is the convolution with 1/r: an operator that applies it by FFT or, with `as_matrix`, a dense array.

    Examples
    --------
    >>> print(half_space(4, as_matrix=True).problem.M[0].round(2))
    [3.53 1.   1.   0.71]
    """
    k = max(2, grid_side(n))
    padded = (2 * k, 2 * k)  # so that no load wraps round

    def distances(size: int) -> Matrix:
        """From the origin of a periodic square grid."""
        line = np.minimum(np.arange(size), size - np.arange(size))
        return np.hypot.outer(line, line)

    kernel = 1 / np.maximum(distances(2 * k), 1)
    kernel[0, 0] = OWN_CELL
    spectrum = np.fft.rfft2(kernel)

    def deflection(pressure: Vector) -> Vector:
        return np.fft.irfft2(spectrum * np.fft.rfft2(pressure.reshape(k, k), padded))[:k, :k].ravel()

    M = LinearOperator((k * k, k * k), deflection, deflection, dtype=float)
    if as_matrix:
        require_memory(3 * k**4, f"a dense problem with n={n}")
        apart = np.subtract.outer(np.arange(k), np.arange(k))
        M = kernel[apart[:, None, :, None], apart[None, :, None, :]].reshape(k * k, k * k)
    white = np.random.default_rng(as_count("seed", seed, 0)).normal(size=(k, k))
    height = np.fft.ifft2(np.fft.fft2(white) / (4 + distances(k)) ** ROUGHNESS).real.ravel()
    return Instance(Problem.standard(M, -0.5 - height / height.std()))


def spatial_prices(n: int, seed: int = 0) -> Instance:
    """The equilibrium of about n flows between k producers and k markets, and their 2k prices, with random costs.

    Each supply and demand also answers to the next one's price, so M is unsymmetric and no QP lies behind it.

    Examples
    --------
    >>> spatial_prices(100).problem
    Problem(s = Mx + q, n=120, sparse)
    """
    k = grid_side(n)
    rng = np.random.default_rng(as_count("seed", seed, 0))
    producer, market = np.divmod(np.arange(k * k), k)
    places = sp.eye_array(2 * k, format="csr")
    margin = places[producer] - places[k + market]  # the price at a route's start, less that at its end
    response = sp.diags_array([rng.uniform(1, 2, 2 * k), np.full(2 * k - 1, -0.4)], offsets=[0, 1])
    congestion = sp.diags_array(rng.uniform(0.01, 0.1, k * k))
    freight, supply, demand = rng.uniform(1, 10, k * k), rng.uniform(0, 5, k), rng.uniform(20, 60, k)
    M = sp.block_array([[congestion, margin], [-margin.T, response]])
    return Instance(Problem.standard(M, np.r_[freight, supply, -demand]))
