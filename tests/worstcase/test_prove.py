"""What `hlcp.prove` proves, and every way we know to make it prove something false."""

import doctest
import json
import math
import re
import subprocess
import sys
from dataclasses import replace
from functools import partial
from math import sqrt
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import hlcp
from hlcp.methods import theory
from hlcp.methods.directions import CLASSICAL, SQRT, T_SQRT
from hlcp.worstcase.proof import prove as prove_module
from hlcp.worstcase.proof import traced
from hlcp.worstcase.proof.attempt import Undecided, attempt
from hlcp.worstcase.proof.checker import reader
from hlcp.worstcase.proof.formulas import formulas_of
from hlcp.worstcase.proof.method import method_of
from latex import too_wide


def over_root(a):
    return lambda n: a / math.sqrt(n)


def from_p(p, tau=0.5, **options):
    return hlcp.Direction.from_p("mine", p, tau=tau, theta=over_root(0.3), **options)


def obstacle(method, theta=None, tau=None, kappa=0, n_from=4):
    """Why there is no proof, without the search for a counterexample."""
    with pytest.raises(Undecided) as refusal:
        attempt(method_of(method, theta, tau, kappa, n_from))
    return str(refusal.value)


def assert_refutes(proof, direction):
    """The ordinary audit sees the failure, on a problem whose monotonicity is checked here."""
    assert proof.verdict == "violated" and proof.certificate is None
    found, M = proof.refutation, proof.counterexample.M
    assert found.kappa or np.linalg.eigvalsh(M + M.T).min() > -1e-9
    stated = replace(direction, theta=lambda kappa: found.theta, tau=found.tau)
    result = hlcp.solve(proof.counterexample, "full-newton", direction=stated, kappa=found.kappa, max_iter=1)
    assert result.audit.verdict == "violated"


@pytest.mark.parametrize(("tau", "n_from", "a"), [(0.5, 100, 0.880), (0.866, 4, 0.888), (0.866, 100, 1.25)])
def test_it_comes_near_the_closed_form(tau, n_from, a):
    assert a < theory.sharp_theta(n_from, tau) * math.sqrt(n_from)
    assert hlcp.prove("sqrt", over_root(a), tau, n_from=n_from).verdict == "proved"


@pytest.mark.parametrize("n", [1, 4, 100])
def test_a_theta_just_over_the_sharp_one_is_refuted(n):
    a = theory.sharp_theta(n) * math.sqrt(n)
    assert_refutes(hlcp.prove("sqrt", over_root(a * (1 + 1e-4)), n_from=n), SQRT)


def test_a_neighbourhood_that_reaches_the_boundary_is_refuted():
    assert hlcp.prove("sqrt", tau=1.5).verdict == "violated"


def test_an_excess_below_what_the_audit_sees_is_not_proved():
    assert "exceeds tau" in obstacle("sqrt", over_root(0.72 * (1 + 1e-12)))


@pytest.mark.slow
def test_kappa_is_part_of_the_claim():
    assert hlcp.prove("classical", over_root(0.273), 0.25, kappa=1).verdict == "proved"
    assert_refutes(hlcp.prove("classical", over_root(0.6), 0.5, kappa=1), CLASSICAL)


@pytest.mark.slow
def test_mu_can_be_cut_first():
    first = replace(SQRT, update="before")
    sharp = 2 * theory.sharp_theta(4, update="before")
    assert "- multiply mu by 1 - theta\n  - take" in hlcp.prove(first, over_root(0.9 * sharp)).reason
    classical = replace(CLASSICAL, update="before")  # this one needs the cut and the step to be taken as one
    near = 0.97 * 2 * hlcp.largest_theta(classical, 4)
    assert hlcp.prove(classical, over_root(near)).verdict == "proved"
    assert "exceeds tau" in obstacle(first, over_root(1.001 * sharp))


@pytest.mark.parametrize(
    "theta",
    [
        lambda n: 0.5 / n**0.49,  # false from n = 1e27 or so
        lambda n: 0.5 / math.sqrt(n) + 1e-30,
        lambda n: 0.5 / math.sqrt(n) * (1 + n / 1e100),
        lambda n: (0.5 + 5 * n / (n + 10**60)) / math.sqrt(n),  # beyond every sample that the search takes
        lambda n: (0.5 + 1 / (1 + (n - 123_456_789) ** 2)) / math.sqrt(n),  # at one order only
        lambda n: 0.1 * math.log(math.log(n + 20)) / math.sqrt(n),
        lambda n: 0.5 / math.sqrt(n) - 1e-20,  # negative in the end
    ],
)
def test_a_rule_that_fails_only_at_huge_n_is_not_proved(theta):
    assert "theta" in obstacle("sqrt", theta)


def test_a_constant_theta_is_refuted_at_a_larger_order():
    proof = hlcp.prove("sqrt", 0.2)
    assert_refutes(proof, SQRT)
    assert proof.refutation.n > 5


@pytest.mark.parametrize("centre", [0.8123456, 1.0003217])
def test_a_spike_narrower_than_any_grid_is_found(centre):
    def p(v):
        return 2 * (1 - v) + 3 * (v - 1) ** 2 / (centre - 1) ** 2 * np.exp(-(((v - centre) / 1e-9) ** 2))

    spiked = from_p(p, proximity=SQRT.proximity)
    assert hlcp.worst_case(spiked, 4).verdict == "holds"  # the scan cannot see it
    assert_refutes(hlcp.prove(spiked), spiked)


@pytest.mark.parametrize(
    "direction",
    [
        from_p(lambda v: 2 * (1 - v) + 1e-30 * (1 - v) ** 2 / (v - 1.2345), proximity=SQRT.proximity),
        from_p(lambda v: 2 * (1 - v) * (v - 1.25) / (v - 1.25), proximity=SQRT.proximity),  # SymPy cancels these two
        from_p(lambda v: 2 * (1 - v) + 0 * np.sqrt(v - 0.6), proximity=SQRT.proximity),
        from_p(lambda v: 2 * (1 - v) + 1e-25),  # the path is not where it aims
        from_p(lambda v: 2 * (v - v * v) / (2 * v - 1)),  # ||p|| is small again near v = 0
        from_p(lambda v: 2 * (1 - v), proximity=lambda v: np.linalg.norm((1 - v) * (1 - v / 1e9))),  # and near 1e9
        from_p(lambda v: 2 * (1 - v), proximity=lambda v: np.linalg.norm((1 - v) * np.exp(-v / 1e6))),
        from_p(lambda v: 2 * (1 - v), 0.1, proximity=lambda v: np.sum((1 - v) ** 2 + 1e-9 * (1 - v))),  # g < 0
    ],
)
def test_poles_and_stray_pieces_of_the_neighbourhood_are_not_proved(direction):
    assert "cannot be traced" not in obstacle(direction)


CALLS, SETTINGS = [0], SimpleNamespace(a=0.5)


def counted(n):
    CALLS[0] += 1
    return (0.5 if CALLS[0] < 100 else 5) / math.sqrt(n)


def closure_with_state():
    calls = 0

    def theta(n):
        nonlocal calls
        calls += 1
        return 0.5 / math.sqrt(n) * (1 + calls // 100)

    return theta


def forgiving(n):
    try:
        return (0.5 if int(n) < 10**9 else 5) / math.sqrt(n)
    except Exception:
        return 0.5 / n**0.5


class Moody:
    @property
    def a(self):
        return 0.5 + np.random.default_rng().random() * 1e-14

    def theta(self, n):
        return self.a / math.sqrt(n)


@pytest.mark.parametrize(
    "theta",
    [
        lambda n: (0.5 if n < 10**12 else 5) / math.sqrt(n),
        lambda n: (5 if n == 10**12 else 0.5) / math.sqrt(n),
        lambda n: (5 if n in {10**12} else 0.5) / math.sqrt(n),
        lambda n: {10**12: 5}.get(n, 0.5) / math.sqrt(n),
        lambda n: (5 if isinstance(n, int) and n > 10**12 else 0.5) / math.sqrt(n),
        lambda n: (5 if n.__class__ == (1).__class__ and n > 10**12 else 0.5) / math.sqrt(n),
        lambda n: (5 if len(f"{n}") > 100 else 0.5) / math.sqrt(n),
        lambda n: (0.5 + n // 10**12) / math.sqrt(n),
        lambda n: (0.5 + math.floor(n / 1e12)) / math.sqrt(n),
        lambda n: 0.5 / math.sqrt(np.square(n) ** 0.5),  # overflows in 64 bits
        lambda n: max(0.5 / math.sqrt(n), 1e-15),
        lambda n: 0.5 / math.sqrt(n) * (n - 10**9) / (n - 10**9),
        lambda n: np.float32(0.5) / math.sqrt(n),
        lambda n: 0.5 / math.sqrt(n) + (1e17 + 10 - 1e17) * 0 + ((n + 1e18) - 1e18 - n) * -1e-2,  # by rounding
        lambda n, mu0: 0.5 / math.sqrt(n),
        lambda n: 0.5 / math.sqrt(n) + 1e-18 * np.random.rand() / n,
        counted,
        closure_with_state(),
        forgiving,
        Moody().theta,
    ],
)
def test_a_rule_that_a_formula_cannot_state_is_refused(theta):
    assert re.match(r"theta.* cannot be traced: .*\. Write it with", obstacle("sqrt", theta))


def in_place(v):
    w = v
    w -= 1
    return -2 * w


@pytest.mark.parametrize(
    "direction",
    [
        from_p(lambda v: np.where(np.abs(v - 0.8123) < 1e-12, 9, 2 * (1 - v)), proximity=SQRT.proximity),
        from_p(lambda v: 2 * (1 - v) * (1 if len(v) < 10**9 else 9), proximity=SQRT.proximity),
        from_p(lambda v: 2 * (1 - v) * (1 + len(v) / 1e30), proximity=SQRT.proximity),
        from_p(lambda v: 2 * (1 - v) if v.min() > 0.6 else 9 * v, proximity=SQRT.proximity),
        from_p(lambda v: 2 * (v.mean() - v), proximity=SQRT.proximity),
        from_p(in_place, proximity=SQRT.proximity),
        replace(SQRT, rhs=lambda xs, mu: 2 * (np.sqrt(mu * xs) - xs) + 1e-40),  # it matters once mu is tiny
        replace(SQRT, proximity=lambda v: np.abs(1 - v).max()),
        replace(SQRT, proximity=lambda v: np.linalg.norm(1 - v, np.inf)),
        replace(SQRT, proximity=lambda v: np.linalg.norm(1 - v, 1)),
        replace(SQRT, proximity=lambda v: np.sqrt(np.mean((1 - v) ** 2))),
        replace(SQRT, proximity=lambda v: np.linalg.norm(1 - v) / v.min()),
        replace(SQRT, proximity=lambda v: np.linalg.norm(1 - v) + 1e-20 * np.sum((1 - v) ** 2)),
        replace(SQRT, proximity=lambda v: np.linalg.norm(1 - v[:1000])),
        replace(SQRT, proximity=lambda v: np.linalg.norm(1 - v) if v.min() > 0.1 else 0.0),
        replace(SQRT, proximity=lambda v: np.linalg.norm(1 - v) if v.max() < 9 else 0.0),
        replace(SQRT, tau=lambda n: 0.5 + n / 1e30),
    ],
)
def test_a_direction_that_a_formula_cannot_state_is_refused(direction):
    assert "cannot be traced" in obstacle(direction, over_root(0.3))


def clipped_if(phi):
    return lambda v: np.clip(2 * (1 - v), -0.11, 0.11) if phi == np.sqrt else 2 * (1 - v)


def other_on_numbers(v):
    """Rounding loses the bump, which is negligible near v = 1. Its formula has no bump at all."""
    bump = 1e3 * (v - 1) ** 20
    return 2 * (1 - v) + ((1e18 + bump) - 1e18 - bump)


@pytest.mark.parametrize(
    ("direction", "cause"),
    [
        (from_p(clipped_if(np.sqrt), proximity=SQRT.proximity), "clips from above"),
        (from_p(other_on_numbers, proximity=SQRT.proximity), "on numbers it does not return"),
        (from_p(lambda v: 2 * (1 - np.maximum(v, 0.7)), proximity=SQRT.proximity), "branches at v = 7/10"),
        (replace(SQRT, proximity=lambda v: np.linalg.norm(np.where(v > 0.01, 1 - v, 0))), "below the guard"),
    ],
)
def test_code_that_leaves_its_formula_only_far_from_the_path_is_not_proved(direction, cause):
    assert cause in obstacle(direction, over_root(0.3))


def test_a_function_that_is_compared_takes_the_branch_that_runs():
    assert hlcp.prove(from_p(clipped_if(np.log), proximity=SQRT.proximity)).verdict == "proved"


def test_what_cannot_be_traced_can_still_be_refuted():
    direction = replace(SQRT, proximity=lambda v: np.abs(1 - v).max())
    assert hlcp.prove(direction, over_root(0.5)).verdict == "violated"


def test_undecided_gives_the_reason_and_nothing_to_save(tmp_path):
    proof = hlcp.prove("sqrt", lambda n: 0.5 / math.sqrt(n) * (1 + n // 10**12), n_from=10**7)
    assert proof.verdict == "undecided" and "it rounds" in proof.reason and proof.counterexample is None
    for use in proof.latex, partial(proof.save, tmp_path / "proof.json"):
        with pytest.raises(ValueError, match="there is no proof"):
            use()
    assert "from_steps" in obstacle("mizuno-todd-ye")


def scaled(n, a):
    return a / sqrt(n)


def ones(v):
    (n,) = v.shape
    return np.ones(n, dtype=float) + np.ones(len(v)) * np.ones(v.shape) - 2 * np.asarray(v, dtype=float)


def power(p):
    return hlcp.Direction.from_phi("", lambda t: t**p, lambda t: p * t ** (p - 1), tau=0.25)


def log_kernel(log):
    return hlcp.Direction.from_kernel("", lambda t: (t * t - 1) / 2 - log(t), lambda t: t - 1 / t, tau=0.2)


def checked_log(t):
    if np.any(t <= 0):
        raise ValueError("t must be positive")
    return np.log(t)


def angle(t):
    return np.pi * (1 - t) / (4 * t + 2)


TANGENT = hlcp.Direction.from_kernel(
    "",
    lambda t: (t * t - 1) / 2 + 6 / np.pi * np.tan(angle(t)),
    lambda t: t - 36 / ((4 * t + 2) * np.cos(angle(t))) ** 2,
    tau=0.2,
)


def guarded(v):
    if np.any(2 * v - 1 <= 0):
        return float("inf")
    return math.sqrt(sum(((v - v**2) / (2 * v - 1)) ** 2))


@pytest.mark.parametrize(
    ("direction", "theta", "printed"),
    [
        (SQRT, partial(scaled, a=1 / 3), "theta <= 1/(3*sqrt(n))"),
        (SQRT, partial(lambda n, kappa: 1 / ((2 + kappa) * sqrt(n)), kappa=1), "theta <= 1/(3*sqrt(n))"),
        (SQRT, lambda n: SETTINGS.a / np.sqrt(n + 1), "theta <= 1/(2*sqrt(n + 1))"),
        (SQRT, lambda n: min(0.3, 0.5 / n**0.5), "theta <= 1/(2*sqrt(n))"),
        (SQRT, lambda n: 0.1 if n < 4 else 1 / (2 * n), "theta <= 1/(2*n)"),
        (SQRT, lambda n: 0.5 / (math.sqrt(n) * math.log(n)), "log(n)"),
        (SQRT, lambda n: 0.9 / (1 + math.sqrt(n)), "9/(10*sqrt(n) + 10)"),
        (replace(T_SQRT, proximity=guarded), over_root(0.3), "if every v_i > 1/2"),
        (hlcp.Direction.from_phi("", lambda t: t**0.75, lambda t: 0.75 * t**-0.25), over_root(0.3), "v**(3/2)"),
        (SQRT, lambda n: min(0.1, 0.85 / np.sqrt(n)), "Min(1/10, 17/(20*sqrt(n)))"),  # false without the min
        (SQRT, lambda n: 0.9 / max(10, 2 * np.sqrt(n)), "Min(9/100, 9/(20*sqrt(n)))"),
        (from_p(ones), None, "2*v"),
        (power(0.8), over_root(0.1), "v**("),
        (from_p(lambda v: 2 * (np.e ** (1 - v) - 1), 0.2, proximity=SQRT.proximity), over_root(0.1), "exp("),
        (from_p(lambda v: (np.e - 1) * (1 - v), 0.2, proximity=SQRT.proximity), over_root(0.1), "E"),
        (from_p(lambda v: -2 * v * np.log(np.clip(v, 1e-12, None)), proximity=SQRT.proximity), None, "log(v)"),
        (log_kernel(checked_log), over_root(0.3), "log(v)"),
        (log_kernel(lambda t: np.log(np.maximum(t, 1e-300))), over_root(0.3), "log(v)"),
        (log_kernel(lambda t: np.where(t > 0, np.log(t), -np.inf)), over_root(0.3), "log(v)"),
        pytest.param(TANGENT, over_root(0.1), "tan(", marks=pytest.mark.slow),
    ],
)
def test_ordinary_ways_to_write_a_method_are_proved(direction, theta, printed):
    proof = hlcp.prove(direction, theta)
    assert proof.verdict == "proved" and printed in proof.reason


def test_a_float_is_read_as_the_short_number_that_rounds_to_it():
    statement = formulas_of(method_of("achache", lambda n: (0.1 + 0.2) / math.sqrt(n), None, 0, 4)).statement
    assert str(statement.tau) == "sqrt(2)/2" and statement.theta_max.subs(reader.n, 1) * 10 > 3


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"method": "nobody"}, "method='nobody'"),
        ({"theta": 1.5}, "theta=1.5"),
        ({"tau": -1}, "tau=-1"),
        ({"kappa": math.nan}, "kappa=nan"),
        ({"kappa": "every"}, "kappa='every'"),
        ({"n_from": 0}, "n_from=0"),
        ({"n_from": 4.5}, "n_from=4.5"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        hlcp.prove(**{"method": "sqrt"} | arguments)


def test_without_the_extra_a_solve_has_its_bound_and_prove_says_what_to_install():
    code = """
import sys
sys.modules["sympy"] = sys.modules["flint"] = None
import hlcp
print(hlcp.solve(hlcp.Problem.standard([[2.0]], [-1.0]), "full-newton", direction="achache").bound > 0)
try:
    hlcp.prove("sqrt")
except ImportError as error:
    print(error)
"""
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed.startswith("True\n") and "pip install sympy python-flint" in printed


@pytest.mark.slow
def test_the_latex_compiles_and_fits_the_page(tmp_path):
    long = "(1 - v)**2*(" + " + ".join(f"v**{k}/{k + 10**6}" for k in range(20)) + ")/(1 + v)"
    texts = [path.read_text() for path in sorted((Path(__file__).parents[1] / "stored").glob("proof-*.json"))]
    wide = json.loads(texts[-1])
    wide["statement"] |= {"g": long, "steps": wide["statement"]["steps"] * 2}
    wide["cases"] = [case | {"steps": case["steps"] * 2} for case in wide["cases"] * 30]
    theorems = [hlcp.Proof("proved", "", text).latex() for text in (*texts, json.dumps(wide))]
    assert all("Newton system" in each and f"hlcp {hlcp.__version__}" in each for each in theorems)
    assert not too_wide("\n".join([r"\newtheorem{theorem}{Theorem}", *theorems]), tmp_path, "amsmath", "amsthm")
    assert "Overfull" not in (tmp_path / "all.log").read_text(errors="replace")  # nor too tall


@pytest.mark.parametrize("module", [prove_module, traced])
def test_docstrings(module):
    outcome = doctest.testmod(module)
    assert outcome.attempted and not outcome.failed
