"""The claims of Zhang and Xu (2010), under the paper's own numbers. They are made of its direction alone."""

from hlcp.methods import theory
from hlcp.methods.claims import Claim, always
from hlcp.methods.step import ALLOWANCE, Step


def near(k: Step) -> bool:
    """The premise of the lemmas of Section 5."""
    return k.before.sigma < 1


def exact(k: Step) -> float:
    """No allowance for rounding."""
    return 0.0


def small(k: Step) -> float:
    """The allowance of a claim that is algebra alone."""
    return ALLOWANCE


def inherited(k: Step) -> float:
    """A claim that rests on monotonicity, `d_x'd_s >= 0`, inherits that product's rounding error."""
    return k.allowance


LEMMAS = (
    Claim("Lemma 3.1", lambda k: k.q_norm, lambda k: k.p_norm, always, inherited),
    Claim("Lemma 5.1", lambda k: k.shrink, 1, near, exact),
    Claim("identity (16)", lambda k: k.identity_error / max(1, k.before.sigma * k.before.sigma), 0, always, small),
    Claim("Lemma 5.2", lambda k: k.full.gap / (k.n * k.before.mu), 1, always, small),
    Claim("Theorem 5.3", lambda k: k.full.sigma, lambda k: theory.after_step(k.before.sigma), near, inherited),
    Claim(
        "Lemma 5.4",
        lambda k: k.update_sigma,
        lambda k: theory.after_update(k.before.sigma, k.theta, k.n),
        near,
        inherited,
    ),
    # With `sigma <= tau`, these two give the bound to any method that goes beyond the full step.
    Claim("gap <= n mu", lambda k: k.after.gap / (k.n * k.before.mu), 1, allowance=small),
    Claim("mu shrinks by theta", lambda k: k.after.mu / k.previous.mu, lambda k: 1 - k.theta, None, lambda k: 1e-15),
)
