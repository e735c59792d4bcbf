"""Matrix Market files. SciPy builds the matrix, after a check of each token: it would read `1.0D-3` as 1."""

import io

import scipy.io

from hlcp.formats.source import MAX_ORDER, damage_as_error, read_lines
from hlcp.formats.tokens import Tokens
from hlcp.linalg.arrays import Matrix, require_memory


def read_array(data: bytes) -> Matrix:
    lines = read_lines(data)
    layout, symmetry = _banner(lines)
    tokens = Tokens(lines)
    m, n = tokens.integers(2, "the size", MAX_ORDER).tolist()
    stored = {"general": m * n, "symmetric": n * (n + 1) // 2, "skew-symmetric": n * (n - 1) // 2}
    if symmetry not in stored or (symmetry != "general" and m != n) or m * n == 0:
        raise tokens.error(f"a {m} x {n} matrix of kind {symmetry} cannot be read")
    if layout == "array":
        values = tokens.floats(stored[symmetry], "the matrix", infinite=True)  # it may hold bounds
        require_memory(m * n, "the matrix")
        body = [f"{m} {n}", *map(repr, values.tolist())]
    else:
        body = _coordinate_lines(tokens, m, n, symmetry)
    if tokens.position < len(tokens.items):
        raise ValueError(f"{tokens.place(tokens.position)}: there are more values than the size line declares")
    with damage_as_error("a Matrix Market file"):
        text = "\n".join([f"%%MatrixMarket matrix {layout} real {symmetry}", *body, ""])
        return scipy.io.mmread(io.BytesIO(text.encode()), spmatrix=False)


def _banner(lines: list[str]) -> tuple[str, str]:
    """The layout and the symmetry that the first line declares."""
    banner = next((line for line in lines if line.strip()), "").lower().split()
    if len(banner) != 5 or banner[:2] != ["%%matrixmarket", "matrix"] or banner[2] not in ("array", "coordinate"):
        raise ValueError("line 1: expected a banner such as '%%MatrixMarket matrix coordinate real general'")
    layout, field, symmetry = banner[2:]
    if field not in ("real", "double", "integer", "unsigned-integer"):
        raise ValueError(f"line 1: holds {field} values; only real or integer ones are allowed")
    return layout, symmetry


def _coordinate_lines(tokens: Tokens, m: int, n: int, symmetry: str) -> list[str]:
    """The size line and the entries of a sparse matrix, checked and rewritten for SciPy."""
    count = tokens.integer("the number of entries")
    start = tokens.position
    entries = tokens.floats(3 * count, "the entries", infinite=True).reshape(-1, 3).tolist()
    lines = [f"{m} {n} {count}"]
    seen = set()
    for k, (i, j, value) in enumerate(entries):
        position = start + 3 * k
        if not (i.is_integer() and j.is_integer() and 1 <= i <= m and 1 <= j <= n):
            raise ValueError(f"{tokens.place(position)}: ({i:g}, {j:g}) is outside the matrix; indices start at 1")
        if symmetry != "general" and i != j and (j, i) in seen:
            raise ValueError(f"{tokens.place(position)}: a {symmetry} file must give one triangle, not both")
        if symmetry == "skew-symmetric" and i == j and value:
            raise ValueError(f"{tokens.place(position)}: a skew-symmetric matrix has a zero diagonal")
        seen.add((i, j))
        lines.append(f"{i:.0f} {j:.0f} {value!r}")
    return lines
