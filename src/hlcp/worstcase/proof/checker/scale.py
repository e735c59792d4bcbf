"""The variables in which one set of numbers serves every kappa.

Let `u = 1/(1 + 4 kappa)`, which lies in (0, 1]. The neighbourhood and theta shrink in proportion to u, so the symbols
v and theta of a box stand for the true `1 + u (v - 1)` and `u theta`. An inequality is divided by a power of u, and
then has a limit at u = 0. For a single kappa nothing is scaled, and u is 1.
"""

from dataclasses import dataclass
from functools import lru_cache

import sympy
from sympy import Expr

from hlcp.worstcase.proof.checker.reader import Statement, kappa, theta, v
from hlcp.worstcase.proof.checker.signs import is_ratio_of_polynomials, u


@dataclass(frozen=True)
class Scale:
    statement: Statement

    @property
    def in_sums(self) -> bool:
        """Whether formulas are enclosed as sums. In the narrow neighbourhoods of the other kinds, sums cancel."""
        return self.statement.kappa == 0 and self.statement.start == "feasible"

    @property
    def u(self) -> Expr:
        return u if self.statement.kappa == kappa else sympy.S.One

    @property
    def K(self) -> Expr:
        return 1 / u if self.statement.kappa == kappa else 1 + 4 * self.statement.kappa

    def at(self, f: Expr, point: Expr = v) -> Expr:
        """A formula of the true variables in those of the box. Nothing is cancelled, so no pole is lost."""
        return f.xreplace({v: 1 + self.u * (point - 1), theta: self.u * theta, kappa: (self.K - 1) / 4})

    def over(self, f: Expr, power: Expr | int) -> Expr:
        """The same, over `u^power`, in a form whose enclosures are narrow near v = 1."""
        if self.in_sums or (self.u == 1 and not is_ratio_of_polynomials(f)):
            return _cancelled(f)
        return _factored(self, f / self.u**power)

    def at_root(self, g: Expr, z_squared: Expr, rise: Expr) -> Expr:
        """`g(z)/u^2` for a true z with `z^2 = 1 + u rise`. No root is taken if g can do without."""
        z = sympy.sqrt(z_squared)
        if self.in_sums:
            return self.over(g, 2).subs(v, z)
        of_square = sympy.expand(g.subs(v, sympy.sqrt(v)))
        if of_square.is_rational_function(v):
            return self.over(of_square, 2).subs(v, 1 + rise)
        return self.over(g, 2).subs(v, 1 + rise / (1 + z))


@lru_cache(maxsize=256)
def _factored(scale: Scale, f: Expr) -> Expr:
    """A power of u that fails to cancel leaves the result undefined at u = 0, and so proves nothing."""
    x = sympy.Dummy()
    f = scale.at(f, 1 + x)
    return (sympy.factor(f) if f.is_rational_function(x, theta, u) else sympy.together(f, deep=True)).subs(x, v - 1)


@lru_cache(maxsize=256)
def _cancelled(f: Expr) -> Expr:
    """The same function in partial fractions, or in powers of v - 1."""
    if not (is_ratio_of_polynomials(f) and f.has(v)):
        return f
    if not f.is_polynomial(v):
        return sympy.apart(f, v)
    x = sympy.Dummy()
    return f.subs(v, 1 + x).expand().subs(x, v - 1)
