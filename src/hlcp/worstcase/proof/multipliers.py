"""Search for a certificate: linear programs on a grid, in floating point. Only the checker's word on it counts."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import sympy
from scipy.optimize import linprog
from sympy import Expr

from hlcp.linalg.arrays import Matrix, Vector
from hlcp.worstcase.proof.formulas import Formulas
from hlcp.worstcase.proof.traced import n, theta, v

# The share by which each inequality is to hold. A wide margin is quick to check; the grid cannot vouch for a narrower.
MARGINS = (1e-1, 3e-2, 1e-2, 3e-3, 1e-3, 3e-4, 1e-4)
BREAKS = (1, 1.25, 1.5, 2, 3, 4, 8, 16, 64, 256, 4096)  # the multiples of n_from at which a case may begin
GRID = (161, 13, 21)  # points in v, y and theta
ZOOMS = (0.3, 0.1, 0.01)  # coarser copies of the grid, shrunk towards the corner, where both sides vanish
COARSE = (81, 3, 21)
MOST_ROUNDS = 60  # of adding violated rows to a linear program; ten is usual


class NotFound(Exception):
    """The message says what stood in the way."""


class FoundCase(NamedTuple):
    n_from: int
    a: Fraction
    steps: list[dict[str, Fraction]]

    @property
    def top(self) -> float:
        return float(self.a) / math.sqrt(self.n_from)


def certificate(formulas: Formulas, missed: Sequence[float] = (), with_gap: bool = True) -> str:
    """The text of a certificate that seems to prove the statement. Raises NotFound.

    `missed` are values of v that the grid must hold, as earlier multipliers failed there.
    """
    try:
        with np.errstate(all="ignore"):
            search = _Search.of(formulas, missed)
            cases = search.cases(sorted({math.ceil(formulas.n_from * Fraction(share)) for share in BREAKS}), None)
            gap = search.gap(cases) if with_gap else None
    except (ArithmeticError, TypeError, ValueError) as error:
        raise NotFound(f"its formulas are beyond floating point ({error})") from None
    statement = {
        "steps": [{"p": p, "keep": keep} for p, keep in formulas.steps],
        **{name: getattr(formulas, name) for name in ("g", "power", "v_above", "tau", "theta_max", "kappa", "n_from")},
        "gap": gap,
    }
    data = {"format": "hlcp-proof", "version": 1, "statement": statement, "cases": [case._asdict() for case in cases]}
    return json.dumps(data, indent=2, default=str) + "\n"


def _numeric(formula: Expr) -> Callable[[Any, Any], Vector]:
    function = sympy.lambdify((v, theta), formula, "numpy")
    return lambda entries, cuts: function(entries, cuts) + np.zeros(np.broadcast(entries, cuts).shape)


@dataclass(frozen=True)
class _Search:
    formulas: Formulas
    g: Callable[[Any, Any], Vector]
    steps: list[tuple[Callable[[Any, Any], Vector], Callable[[Any, Any], Vector]]]
    shares: list[Fraction | None]  # for each step, `p^2/(4g)` if that is a constant
    missed: Sequence[float]

    @classmethod
    def of(cls, formulas: Formulas, missed: Sequence[float]) -> "_Search":
        steps = [(_numeric(p), _numeric(keep)) for p, keep in formulas.steps]
        shares = [_constant(p**2 / 4, formulas.g) for p, _ in formulas.steps]
        return cls(formulas, _numeric(formulas.g), steps, shares, missed)

    @property
    def limit(self) -> Expr:
        return self.formulas.tau**self.formulas.power

    def cases(self, starts: list[int], following: FoundCase | None) -> list[FoundCase]:
        """One case from the first of these n to the following case if that serves, else those of each half."""
        try:
            return [self._case(starts[0], following)]
        except NotFound:
            if len(starts) == 1:
                raise
        later = self.cases(starts[len(starts) // 2 :], following)
        return self.cases(starts[: len(starts) // 2], later[0]) + later

    def _case(self, first: int, following: FoundCase | None) -> FoundCase:
        a = self._largest_a(first, following.n_from - 1 if following else None)
        top = float(a) / math.sqrt(first)
        thetas = (min(following.top, top) if following else 0.0, top)
        where = f"for {first} <= n < {following.n_from}" if following else f"for n >= {first}"
        try:
            steps, level = self._chain(float(a), thetas, MARGINS[-1])
        except NotFound as reason:
            raise NotFound(f"{where}, {reason}") from None
        slack = 1 - float(level / self.limit)
        if slack < 0:
            reached = float(level) ** (1 / self.formulas.power)
            raise NotFound(f"{where}, the best multipliers bound the new proximity by {reached:.5g}, which exceeds tau")
        for margin in (margin for margin in MARGINS[:-1] if margin < slack):
            try:
                wider, level = self._chain(float(a), thetas, margin)
            except NotFound:
                continue
            if level <= self.limit:
                return FoundCase(first, a, wider)
        return FoundCase(first, a, steps)

    def _largest_a(self, first: int, last: int | None) -> Fraction:
        scaled = self.formulas.theta_max * sympy.sqrt(n)
        if scaled.is_Rational and scaled > 0:
            return Fraction(scaled.p, scaled.q)
        orders = np.geomspace(float(first), float(last or 1e40 * first), 2000)
        values = sympy.lambdify(n, scaled, "numpy")(orders) + np.zeros_like(orders)
        if not (np.isfinite(values).all() and values.min() >= 0 and values.max() > 0):
            raise NotFound("theta is not a positive number for every n")
        if last is None and values[-1] > 1.001 * values[:1500].max():
            raise NotFound("theta sqrt n grows without bound")
        return _rounded(values.max() * (1 + 1e-9), 5, math.ceil)

    def _chain(self, a: float, thetas: tuple[float, float], margin: float) -> tuple[list[dict[str, Fraction]], Any]:
        """Each step's multipliers for the least level after it, and the last of those levels."""
        limit = self.limit
        found = []
        level = Fraction(limit.p, limit.q) if limit.is_Rational else _rounded(float(limit) * (1 + 1e-9), 7, math.ceil)
        for index in range(len(self.steps)):
            numbers = self._step(index, level, a, thetas, margin)
            found.append(numbers)
            reached = (float(numbers["l0"]) * a * a + float(numbers["l1"] * level)) * (1 + 1e-12)
            level = _rounded(max(reached, 1e-6 * float(limit)), _digits(margin) + 1, math.ceil)
        return found, sympy.Rational(level)

    def _step(
        self, index: int, level: Fraction, a: float, thetas: tuple[float, float], margin: float
    ) -> dict[str, Fraction]:
        (p_of, keep_of) = self.steps[index]
        R = float(level)
        K = 1 + 4 * float(self.formulas.kappa)
        v_min, v_max = self._range(R, _digits(margin))
        entries, w, cuts = _grid(float(v_min), float(v_max), thetas, self.missed)
        g = self.g(entries, 0)
        p = p_of(entries, cuts)
        keep = keep_of(1, cuts)
        if not (np.isfinite(p).all() and np.isfinite(g).all()):
            raise NotFound(f"the formulas are not finite at v = {entries[~np.isfinite(p + g)][0]:.6g}")
        if not keep.min() > 0:
            raise NotFound(f"mu does not stay positive at theta = {cuts[keep.argmin()]:.4g}")
        sizes = np.array([cuts**2 / a**2, g / R])  # each sums to at most 1 over the coordinates

        a0 = Fraction(0)
        a1 = self.shares[index]
        if a1 is None:
            used = sizes * [[self.formulas.steps[index][0].has(theta)], [1]]
            a0, a1 = _cover(p * p / 4, used, used.sum(axis=0), [a * a, R], max(margin, 1e-3))
        others = float(a0) * (a * a - cuts**2) + float(a1) * (R - g)
        y = w * (p * p / 4 + K * others)
        z_squared = ((entries + p / 2) ** 2 - y) / keep
        if not ((entries + p / 2).min() > 0 and z_squared.min() > float(self.formulas.v_above) ** 2):
            raise NotFound("the bounds allow a step to lose positivity, or to leave the proximity's domain")

        d = p * p / 4 - y
        most = y.max() or 1.0
        columns = np.vstack([sizes, -np.maximum(d, K * d) / most])
        weights = sizes.sum(axis=0) + np.abs(y) / most
        l0, l1, l2 = _cover(self.g(np.sqrt(z_squared), 0), columns, weights, [a * a, R, most], margin)
        return {"level": level, "v_min": v_min, "v_max": v_max, "a0": a0, "a1": a1, "l0": l0, "l1": l1, "l2": l2}

    def _range(self, level: float, digits: int) -> tuple[Fraction, Fraction]:
        """Short fractions just beyond the v nearest to 1 at which g reaches the level."""
        edge = float(self.formulas.v_above)
        ends = []
        for sign, farthest in (-1, 1 - edge), (1, 1e6):
            distances = np.geomspace(1e-9, farthest, 2000)
            for _ in range(3):
                beyond = ~(self.g(1 + sign * distances, 0) <= level * (1 + 1e-7))
                if not beyond.any():
                    break
                first = int(beyond.argmax())
                distances = np.linspace(distances[max(first - 1, 0)], distances[first], 200)
            if beyond[0] or not (beyond.any() or (sign < 0 and edge > 0)):
                raise NotFound("the neighbourhood does not lie around v = 1, or it reaches v = 0 or infinity")
            ends.append(1 + sign * _rounded(distances[-1], digits, math.ceil))
        if ends[0] <= 0:
            raise NotFound("the neighbourhood reaches v = 0")
        return ends[0], ends[1]

    def gap(self, cases: Sequence[FoundCase]) -> dict[str, Fraction] | None:
        """b, c and the rate; None if mu is not seen to fall in proportion to theta."""
        cuts = max(case.top for case in cases) * np.linspace(1e-4, 1, 200)
        keeps = np.array([keep(1, cuts) for _, keep in self.steps])
        rates = (1 - keeps.prod(axis=0)) / cuts
        if keeps.max() > 1 or not rates.min() > 0.01 * rates.max():
            return None
        kept = sympy.Mul(*(keep for _, keep in self.formulas.steps))
        rate = _constant(1 - kept, theta) or _rounded(0.99 * rates.min(), 2, math.floor)

        lasts = [case.steps[-1] for case in cases]
        p = self.formulas.steps[-1][0]
        level = max(last["level"] for last in lasts)
        slope = _constant((v + p / 2) ** 2 - 1, self.formulas.g)
        if slope is not None:
            return {"b": Fraction(1), "c": max(slope, Fraction(0)) * level, "rate": rate}
        ends = min(last["v_min"] for last in lasts), max(last["v_max"] for last in lasts)
        entries, _, cuts = _grid(float(ends[0]), float(ends[1]), (0.0, cuts[-1]), self.missed)
        products = (entries + self.steps[-1][0](entries, cuts) / 2) ** 2
        g = self.g(entries, 0)
        if not p.has(theta) and (v + p / 2).diff(v).subs(v, 1) == 0:  # a Newton step: the gap's excess is quadratic
            slopes = (products[g > 0] - 1) / g[g > 0]
            c = max(slopes.max() + 0.02 * np.abs(slopes).max(), 0) * float(level)
            return {"b": Fraction(1), "c": _rounded(c, 2, math.ceil), "rate": rate}
        return {"b": _rounded(1.005 * products.max(), 3, math.ceil), "c": Fraction(0), "rate": rate}


def _constant(top: Expr, bottom: Expr) -> Fraction | None:
    """Their ratio, if it is a fraction. The checker sees that only of rational functions; others need a margin."""
    if top == 0:
        return Fraction(0)
    if not (top.is_rational_function(v, theta) and bottom.is_rational_function(v, theta)):
        return None
    ratio = sympy.cancel(top / bottom)
    return Fraction(ratio.p, ratio.q) if ratio.is_Rational else None


def _grid(
    v_min: float, v_max: float, thetas: tuple[float, float], missed: Sequence[float]
) -> tuple[Vector, Vector, Vector]:
    """Points (v, w, theta), where y is the share w of its limit."""
    low, high = thetas
    parts = []
    for zoom, (in_v, in_w, in_theta) in [(1.0, GRID), *((zoom, COARSE) for zoom in ZOOMS)]:
        shares = zoom * np.linspace(0, 1, in_v // 2 + 1) ** 1.5  # closer near v = 1, where many coordinates can be
        entries = 1 + np.append((v_min - 1) * shares[1:], (v_max - 1) * shares)
        entries = np.append(entries, [entry for entry in missed if v_min <= entry <= v_max])
        cuts = np.linspace(low, high if low else zoom * high, in_theta)
        parts.append(np.reshape(np.meshgrid(entries, np.linspace(0, zoom**2, in_w), cuts), (3, -1)))
    entries, w, cuts = np.hstack(parts)
    return entries, w, cuts


def _cover(target: Vector, columns: Matrix, weights: Vector, units: list[float], margin: float) -> list[Fraction]:
    """Short fractions `x/units`, for the `x >= 0` with `x @ columns >= target` and the least `x[0] + x[1]`.

    The inequality holds with room to spare: `margin` times that least sum, times the weights.
    """
    rows = (columns / weights).T[weights > 0]
    needed = (target / weights)[weights > 0]
    if not np.isfinite(needed).all():
        raise NotFound("the bounds allow a step to end where the proximity is not finite")
    scale = np.abs(needed).max() or 1.0
    chosen = np.linspace(0, len(needed) - 1, 40).astype(int)
    x, chosen = _cheapest(rows, needed / scale, chosen)
    room = margin * max(x[0] + x[1], 1e-6)
    x, _ = _cheapest(rows, needed / scale + room, chosen)
    for digits in range(2, 10):
        short = [_rounded(scale * value / unit, digits, round) for value, unit in zip(x, units, strict=True)]
        near = np.array(short, float) * units / scale
        if (rows @ near - needed / scale).min() >= 0.7 * room and near[:2].sum() <= x[:2].sum() + 0.3 * room:
            break
    return short


def _cheapest(rows: Matrix, needed: Vector, chosen: Any) -> tuple[Vector, Any]:
    """A program of three variables and many rows: solve it on the chosen rows, and add those that are violated."""
    cost = np.array([1.0, 1.0, 0.0])[: rows.shape[1]]
    for _ in range(MOST_ROUNDS):
        solution = linprog(cost, -rows[chosen], -needed[chosen], options={"primal_feasibility_tolerance": 1e-10})
        if solution.x is None:
            break
        shortfall = needed - rows @ solution.x
        if shortfall.max() <= 1e-8:
            return np.maximum(solution.x, 0), chosen
        blocks = np.array_split(np.arange(len(needed)), 16)
        chosen = np.union1d(chosen, [block[shortfall[block].argmax()] for block in blocks])
    raise NotFound("no multipliers bound the new proximity")


def _digits(margin: float) -> int:
    """Enough that rounding costs less than the margin."""
    return 1 + math.ceil(-math.log10(margin))


def _rounded(value: float, digits: int, how: Callable[[Fraction], int]) -> Fraction:
    if value <= 0:
        return Fraction(0)
    unit = Fraction(10) ** (math.floor(math.log10(value)) + 1 - digits)
    return how(Fraction(value) / unit) * unit
