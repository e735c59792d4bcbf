"""Matrix Market files. SciPy's reader is not used: it takes `1.0D-3` for 1."""

import numpy as np
import scipy.sparse as sp

from hlcp.formats.numbers import Tokens
from hlcp.formats.source import MAX_ORDER, read_lines
from hlcp.linalg.arrays import Matrix, dense

MIRROR = {"general": 0, "symmetric": 1, "skew-symmetric": -1}  # the factor by which one triangle gives the other


def read_array(data: bytes) -> Matrix:
    lines = read_lines(data)
    banner = next((line for line in lines if line.strip()), "").lower().split()
    if len(banner) != 5 or banner[:2] != ["%%matrixmarket", "matrix"] or banner[2] not in ("array", "coordinate"):
        raise ValueError("line 1: expected a banner such as '%%MatrixMarket matrix coordinate real general'")
    layout, field, symmetry = banner[2:]
    if field not in ("real", "double", "integer", "unsigned-integer"):
        raise ValueError(f"line 1: holds {field} values; only real or integer ones are allowed")
    tokens = Tokens(lines)
    m, n = tokens.integers(2, "the size", MAX_ORDER).tolist()
    mirror = MIRROR.get(symmetry)
    if mirror is None or (mirror and m != n) or m * n == 0:
        raise tokens.error(f"a {m} x {n} matrix of kind {symmetry} cannot be read")
    if layout == "coordinate":
        i, j, values = _entries(tokens, m, n, mirror)
    else:  # by columns; the values may be bounds, and so infinite
        values = tokens.floats(n * (n + mirror) // 2 if mirror else m * n, "the matrix", infinite=True)
        j, i = np.triu_indices(n, int(mirror < 0)) if mirror else np.divmod(np.arange(m * n), m)
    if tokens.position < len(tokens.items):
        raise ValueError(f"{tokens.place(tokens.position)}: there are more values than the size line declares")
    A = sp.coo_array((values, (i, j)), shape=(m, n))
    if mirror:
        A = A + mirror * (sp.tril(A, -1) + sp.triu(A, 1)).T
    return A if layout == "coordinate" else dense(A)


def _entries(tokens: Tokens, m: int, n: int, mirror: int) -> tuple[Matrix, Matrix, Matrix]:
    """The rows and columns, from 0, and the values of a sparse matrix."""
    count = tokens.integer("the number of entries")
    start = tokens.position
    i, j, values = tokens.floats(3 * count, "the entries", infinite=True).reshape(-1, 3).T
    is_inside = (i == np.clip(i.round(), 1, m)) & (j == np.clip(j.round(), 1, n))
    faults = {"this entry is outside the matrix; indices start at 1": ~is_inside}
    if mirror and is_inside.all():
        faults["the file must give one triangle, not both"] = (i < j) & np.isin(j * n + i, i * n + j)
        faults["a skew-symmetric matrix has a zero diagonal"] = (i == j) & (values != 0) & (mirror < 0)
    for cause, is_faulty in faults.items():
        if is_faulty.any():
            raise ValueError(f"{tokens.place(start + 3 * int(is_faulty.argmax()))}: {cause}")
    return i.astype(int) - 1, j.astype(int) - 1, values
