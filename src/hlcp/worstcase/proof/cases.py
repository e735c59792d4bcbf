"""Search for a certificate: split kappa and n into cases until each has its numbers, and add the iteration bound."""

import json
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import sympy

from hlcp.worstcase.proof.checker.reader import VERSION, Statement, kappa, n, theta, v
from hlcp.worstcase.proof.checker.scale import Scale
from hlcp.worstcase.proof.checker.signs import u
from hlcp.worstcase.proof.grid import NotFound, digits_for, numeric, points, rounded
from hlcp.worstcase.proof.multipliers import Numbers, Region, StepSearch, constant_ratio

# The share by which each inequality is to hold. A wide margin is quick to check; the grid cannot vouch for a narrower.
MARGINS = (1e-1, 3e-2, 1e-2, 3e-3, 1e-3, 3e-4, 1e-4)
BREAKS = (1, 1.25, 1.5, 2, 3, 4, 8, 16, 64, 256, 4096)  # the multiples of n_from at which a case may begin
NARROWEST = Fraction(1, 16)  # of the ranges into which u is split
ROOMY = 1e-2  # with less margin, a range of u is quicker to check in halves


class _Case(NamedTuple):
    n_from: int
    a: Fraction
    steps: list[Numbers]
    region: Region
    margin: float


def certificate(statement: Statement, missed: Sequence[float] = (), with_gap: bool = True) -> str:
    """The text of a certificate that seems to prove the statement. Raises NotFound.

    `missed` are values of v that the grid must hold, as earlier multipliers failed there.
    """
    try:
        with np.errstate(all="ignore"):
            search = _Search(statement, [StepSearch.of(statement, step, missed) for step in statement.steps])
            cases = search.by_kappa(Fraction(Scale(statement).u == 1), Fraction(1))
            gap = _gap(statement, cases) if with_gap else None
    except (ArithmeticError, TypeError, ValueError) as error:
        raise NotFound(f"its formulas are beyond floating point ({error})") from None
    return json.dumps(_document(statement, cases, gap), indent=2, default=str) + "\n"


def _document(statement: Statement, cases: list[_Case], gap: Numbers | None) -> dict[str, Any]:
    of_a_step = ("p", "keep", "share") if statement.start == "infeasible" else ("p", "keep")
    stated = vars(statement) | {
        "steps": [{name: getattr(step, name) for name in of_a_step} for step in statement.steps],
        "theta_max": statement.rules if len(statement.rules) > 1 else statement.theta_max,
        "gap": gap,
    }
    written = [{"n_from": case.n_from, "a": case.a, "steps": case.steps} for case in cases]
    if statement.kappa.is_Symbol:
        stated["kappa"] = "all"
        for case, each in zip(cases, written, strict=True):
            each["kappa_from"] = (1 / Fraction(case.region.us[1]) - 1) / 4
    return {"format": "hlcp-proof", "version": VERSION, "statement": stated, "cases": written}


@dataclass(frozen=True)
class _Search:
    statement: Statement
    steps: list[StepSearch]

    def by_kappa(self, low: Fraction, high: Fraction) -> list[_Case]:
        """The cases for this range of u if they have room, else those of each half."""
        starts = sorted({math.ceil(self.statement.n_from * Fraction(share)) for share in BREAKS})
        us = float(low), float(high)
        if high - low <= NARROWEST:
            return self._by_order(starts, None, us)
        with suppress(NotFound):
            cases = self._by_order(starts, None, us)
            if min(case.margin for case in cases) >= ROOMY:
                return cases
        middle = (low + high) / 2
        return self.by_kappa(middle, high) + self.by_kappa(low, middle)

    def _by_order(self, starts: list[int], following: _Case | None, us: tuple[float, float]) -> list[_Case]:
        """One case from the first of these n to the following case if that serves, else those of each half."""
        first = starts[0]
        try:
            return [self._case(first, following, us)]
        except NotFound as reason:
            if len(starts) == 1:
                where = f"{first} <= n < {following.n_from}" if following else f"n >= {first}"
                where += f" and kappa from {(1 / us[1] - 1) / 4:.3g}" * (us[0] < us[1])
                raise type(reason)(f"for {where}, {reason}") from None
        later = self._by_order(starts[len(starts) // 2 :], following, us)
        return self._by_order(starts[: len(starts) // 2], later[0], us) + later

    def _case(self, first: int, following: _Case | None, us: tuple[float, float]) -> _Case:
        a = self._largest_a(first, following.n_from - 1 if following else None, us)
        top = float(a) / first ** (1 / self.statement.order)
        region = Region(float(a), (min(following.region.thetas[1], top) if following else 0.0, top), us)
        level, limit = self._levels(us)
        *margins, least = MARGINS if self.statement.start == "feasible" else MARGINS[:-2]  # its phi has kinks
        steps, reached = self._chain(level, region, least)
        if reached > limit:
            share = float(reached / limit) ** (1 / self.statement.power)
            raise NotFound(f"the best multipliers bound the new proximity by {share:.5g} tau, which exceeds tau")
        for margin in [margin for margin in margins if margin < 1 - reached / limit]:
            try:
                wider, reached = self._chain(level, region, margin)
            except NotFound:
                continue
            if reached <= limit:
                return _Case(first, a, wider, region, margin)
        return _Case(first, a, steps, region, least)

    def _levels(self, us: tuple[float, float]) -> tuple[Fraction, Fraction]:
        """The most and the least that `tau^power` can be, rounded outward."""
        limit = Scale(self.statement).over(self.statement.tau**self.statement.power, 2)
        if limit.is_Rational:
            return (Fraction(limit.p, limit.q),) * 2
        values = numeric(limit, u)(np.linspace(*us, 100))
        if not (np.isfinite(values).all() and values.min() > 0):
            raise NotFound("tau does not fall in proportion to 1/(1 + 4 kappa)")
        digits = 4 if limit.has(u) else 7
        return rounded(values.max() * (1 + 1e-9), digits, math.ceil), rounded(values.min() * (1 - 1e-9), 9, math.floor)

    def _largest_a(self, first: int, last: int | None, us: tuple[float, float]) -> Fraction:
        """Of a rule that is the least of several, the one that serves these orders best counts."""
        root = sympy.root(n, self.statement.order)
        orders = np.geomspace(float(first), float(last or 1e40 * first), 2000)[:, None]
        found = []
        for rule in self.statement.rules:
            scaled = Scale(self.statement).over(rule, 1) * root
            values = numeric(scaled, n, u)(orders, np.linspace(*us, 20))
            if not (values.min() >= 0 and values.max() > 0):
                raise NotFound("theta is not a positive number for every n")
            if scaled.is_Rational:
                found.append(Fraction(scaled.p, scaled.q))
            elif values.max() < math.inf and (last or values[-1].max() <= 1.001 * values[:1500].max()):
                found.append(rounded(values.max() * (1 + 1e-9), 5, math.ceil))
        if not found:
            raise NotFound(f"theta times {root * (1 + 4 * kappa if us[0] < us[1] else 1)} grows without bound")
        return min(found)

    def _chain(self, level: Fraction, region: Region, margin: float) -> tuple[list[Numbers], Fraction]:
        """Each step's numbers for the least level after it, and the last of those levels."""
        least = 1e-6 * float(level)
        found = []
        for step in self.steps:
            numbers = step.numbers(level, region, margin)
            found.append(numbers)
            reached = float(numbers["l0"]) * region.a**self.statement.order + float(numbers["l1"] * level)
            level = rounded(max(reached * (1 + 1e-12), least), digits_for(margin) + 1, math.ceil)
        return found, level


def _gap(statement: Statement, cases: list[_Case]) -> Numbers | None:
    """b, c and the rate; None if mu is not seen to fall in proportion to theta."""
    top = max(case.region.thetas[1] * case.region.us[1] for case in cases)
    cuts = top * np.linspace(1e-4, 1, 200)
    keeps = np.array([numeric(step.keep, theta)(cuts) for step in statement.steps])
    rates = (1 - keeps.prod(axis=0)) / cuts
    if keeps.max() > 1 or not rates.min() > 0.01 * rates.max():
        return None
    kept = sympy.Mul(*(step.keep for step in statement.steps))
    rate = constant_ratio(1 - kept, theta) or rounded(0.99 * rates.min(), 2, math.floor)

    middle = v + statement.steps[-1].p / 2
    level = max(case.steps[-1]["level"] for case in cases)
    slope = constant_ratio(middle**2 - 1, statement.g)
    if slope is not None:
        return {"b": Fraction(1), "c": max(slope, Fraction(0)) * level, "rate": rate}
    ends = [1 + case.region.us[1] * float(case.steps[-1][end] - 1) for case in cases for end in ("v_min", "v_max")]
    entries, _, cuts, _ = points((min(ends), max(ends)), (0.0, top), (1.0, 1.0), ())
    products = numeric(middle**2, v, theta)(entries, cuts)
    g = numeric(statement.g, v)(entries)
    if not middle.has(theta) and middle.diff(v).subs(v, 1) == 0:  # a Newton step: the gap's excess is quadratic
        slopes = (products[g > 0] - 1) / g[g > 0]
        c = max(slopes.max() + 0.02 * np.abs(slopes).max(), 0) * float(level)
        return {"b": Fraction(1), "c": rounded(c, 2, math.ceil), "rate": rate}
    return {"b": rounded(1.005 * products.max(), 3, math.ceil), "c": Fraction(0), "rate": rate}
