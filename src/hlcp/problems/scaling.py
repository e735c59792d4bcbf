"""Equilibrate an LCP so that the outcome depends neither on the units that it came in, nor on round-off in its zeros.

Ruiz's iteration has many fixed points, and finds one near its start. So it starts from a scaling that follows the
data: the diagonal, or a least-squares fit of the entries' logarithms.

Both ignore an entry that is negligible in its row and in its column. A whole row of round-off they would take for odd
units, and magnify. Where the other data show that it is none, it is given a diagonal entry of the size that they imply.
"""

from typing import TypeAlias

import numpy as np
import scipy.sparse as sp

from hlcp.linalg.arrays import Matrix, Vector, norm
from hlcp.linalg.matrices import largest, scaled
from hlcp.linalg.scaling import (
    ROUND_OFF,
    Index,
    fit_logs,
    pair_scaling,
    power_of_two,
    significance,
    symmetric_scaling,
    votes,
)
from hlcp.problems.blocks import Blocks, blocks_of

RHS_WEIGHT = 0.01  # b only settles what the matrices leave open, as between the primal and dual halves of an LP
SAMPLE = 32  # of a large dense matrix, about so many entries in each row are enough for the fit

Entries: TypeAlias = tuple[Index, Index, Vector]  # rows, columns and sizes


def standard_scaling(M: Matrix, b: Vector, *, symmetric: bool, s_over_x: Vector | float = 0.0) -> Vector:
    """Powers of two c that bring the entries of `C M C` near 1. `s_over_x` is that of a start, if there is one."""
    diagonal = M.diagonal()
    most = diagonal.max() if symmetric else norm(largest(M, 0))
    if diagonal.min() > 0 and significance(diagonal.min() / max(most, np.max(s_over_x))) == 1:  # no row is round-off
        return _from_diagonal(M, symmetric)
    blocks = blocks_of(M, None)
    sizes = np.maximum(largest(M, 0), largest(M, 1))
    loads = _in_units_of(sizes, b, blocks)
    implied = np.maximum(_implied_sizes(M, sizes, loads), s_over_x)
    stand_in = _stand_in(sizes, implied)
    if stand_in.any():
        M = M + (sp.diags_array(stand_in, format="csc") if sp.issparse(M) else np.diag(stand_in))
        sizes = np.maximum(sizes, stand_in)
    if (M.diagonal() > ROUND_OFF * sizes).all():
        return _from_diagonal(M, symmetric)
    c = _from_fit(M, loads, blocks)
    c *= symmetric_scaling(scaled(M, c, c))
    empty = (sizes == 0) & (b != 0)  # such a row has no units but those of its b
    c[empty] = power_of_two((norm((c * b)[sizes > 0]) or 1.0) / np.abs(b[empty]))
    return c


def horizontal_scaling(M: Matrix, N: Matrix, b: Vector, s_over_x: Vector | None = None) -> tuple[Vector, Vector]:
    """Powers of two r and c that bring the entries of `R M C` and `R N / C` near 1."""
    n = len(b)
    if s_over_x is not None:
        M, N = _with_stand_ins(M, N, s_over_x), _with_stand_ins(N, M, 1 / s_over_x)
    M_rows, M_columns, M_sizes = _entries(M)
    N_rows, N_columns, N_sizes = _entries(N)
    side_by_side = np.r_[M_rows, N_rows], np.r_[M_columns, N_columns + n], np.r_[M_sizes, N_sizes]
    blocks = blocks_of(M, N)
    loads = _in_units_of(np.maximum(largest(M, 1), largest(N, 1)), b, blocks)
    entries, weights = _with_loads(side_by_side, loads, 2 * n + blocks.rows)
    r, c = fit_logs(*entries, (n, 2 * n + blocks.rows.max() + 1), weights)
    r = power_of_two(r)
    c = power_of_two(np.sqrt(c[:n] / c[n : 2 * n]))
    more_r, more_c = pair_scaling(scaled(M, r, c), scaled(N, r, 1 / c))
    return r * more_r, c * more_c


def row_scaling(M: Matrix, b: Vector) -> Vector:
    """Factors for the rows of a standard problem, after which one scaling for rows and columns balances it."""
    n = len(b)
    blocks = blocks_of(M, None)
    entries, weights = _with_loads(_entries(M), _in_units_of(largest(M, 1), b, blocks), n + blocks.rows)
    r, c = fit_logs(*entries, (n, 2 * n), weights)
    return power_of_two(r / c[:n])


def _from_diagonal(M: Matrix, symmetric: bool) -> Vector:
    """No entry of a semidefinite matrix exceeds what its diagonal allows, so that needs no more."""
    c = power_of_two(M.diagonal() ** -0.5)
    return c if symmetric else c * symmetric_scaling(scaled(M, c, c))


def _from_fit(M: Matrix, loads: Vector, blocks: Blocks) -> Vector:
    """Each entry stands for its mirror image too, so that the mean of r and c fits as well as they do."""
    n = len(loads)
    order = n + blocks.rows.max() + 1
    (i, j, sizes), weights = _with_loads(_entries(M), loads, n + blocks.rows)
    weights = weights * votes(i, j, sizes, (n, order))
    r, c = fit_logs(np.r_[i, j], np.r_[j, i], np.tile(sizes, 2), (order, order), np.tile(weights, 2), vote=1.0)
    return power_of_two(np.sqrt(r * c)[:n])


def _in_units_of(sizes: Vector, b: Vector, blocks: Blocks) -> Vector:
    """b, scaled in each block so that its largest entry is the largest of these sizes of the rows."""
    most = blocks.largest(np.abs(b))[blocks.rows]
    return b / np.where(most > 0, most, 1.0) * blocks.largest(sizes)[blocks.rows]


def _implied_sizes(M: Matrix, sizes: Vector, loads: Vector) -> Vector:
    """How large the entries of each row would be if it were no round-off.

    Odd units d shrink a row's q by d too, and its diagonal by d^2. So a row is as large as a q that it leaves to s.
    And if its diagonal is like its other entries, it is as large as the neighbours that these reach.
    """
    i, j, entries = _entries(M)
    diagonal = np.abs(M.diagonal())
    implied = np.maximum(-loads, 0.0)
    for own, other in (i, j), (j, i):
        alike = np.minimum(diagonal[own], entries) > np.sqrt(ROUND_OFF) * np.maximum(sizes, loads)[own]
        np.maximum.at(implied, own[alike], sizes[other[alike]])
    return implied


def _stand_in(sizes: Vector, implied: Vector) -> Vector:
    """The implied size where the true one is negligible beside it; else zero."""
    return implied * (1 - significance(sizes / np.where(implied > 0, implied, 1.0)))


def _with_stand_ins(A: Matrix, B: Matrix, ratio: Vector) -> Matrix:
    """A column of A that is negligible beside `ratio` times that of B takes that one's place."""
    B_sizes = largest(B, 0)
    factors = _stand_in(largest(A, 0), ratio * B_sizes) / np.where(B_sizes > 0, B_sizes, 1.0)
    return A + scaled(B, np.ones(len(ratio)), factors) if factors.any() else A


def _entries(A: Matrix) -> Entries:
    if sp.issparse(A):
        A = A.tocoo()
        stored = A.data != 0
        return A.row[stored].astype(np.intp), A.col[stored].astype(np.intp), np.abs(A.data[stored])
    kept = A != 0
    if len(A) > 2 * SAMPLE:  # round-off must not crowd the true entries out of the sample
        kept &= np.abs(A) > ROUND_OFF * np.minimum.outer(largest(A, 1), largest(A, 0))
        share = SAMPLE / np.maximum(np.minimum.outer(kept.sum(axis=1), kept.sum(axis=0)), 1)
        kept &= np.random.default_rng(0).random(A.shape, np.float32) < share
    i, j = np.nonzero(kept)
    return i, j, np.abs(A[i, j])


def _with_loads(entries: Entries, loads: Vector, columns: Index) -> tuple[Entries, Vector]:
    """The entries with each row's load in the further column given for it, and their weights in the fit."""
    i, j, sizes = entries
    rows = np.flatnonzero(loads)
    weights = np.r_[np.ones(len(i)), np.full(len(rows), RHS_WEIGHT)]
    return (np.r_[i, rows], np.r_[j, columns[rows]], np.r_[sizes, np.abs(loads[rows])]), weights
