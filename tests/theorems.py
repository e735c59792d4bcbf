"""Algorithms as users write them, each with parameters for which its theorem is true and others for which it is not."""

from dataclasses import replace

import numpy as np
from numpy.linalg import norm

import hlcp


def p(v):
    return 2 * (v - v * v) / (2 * v - 1)


def corrector_predictor(newton, x, s, mu, theta, done):
    while not done(x, s, mu):
        dx, ds = newton(x, s, mu)
        x, s = x + dx, s + ds
        dx, ds = newton(x, s, mu, rhs=-2 * x * s)
        x, s, mu = x + theta * dx, s + theta * ds, (1 - 2 * theta) * mu
        yield x, s, mu


def t_sqrt(a):
    """A proof for every n >= 4 reaches a = 0.4."""
    return hlcp.Algorithm(
        "t - sqrt t",
        corrector_predictor,
        direction=hlcp.Direction.from_p("t - sqrt t", p),
        proximity=lambda v: norm(p(v)) / 2 if v.min() > 0.5 else np.inf,
        tau=1 / 4,
        theta=lambda n: a / np.sqrt(n),
    )


def full_step(newton, x, s, mu, theta, done):
    while not done(x, s, mu):
        dx, ds = newton(x, s, mu)
        x, s, mu = x + dx, s + ds, (1 - theta) * mu
        yield x, s, mu


def short_step(theta, tau=0.5, **stated):
    """Its sharp theta is `largest_theta("classical", n, tau)`."""
    return hlcp.Algorithm("short step", full_step, theta=theta, tau=tau, **stated)


def with_kappa(a, power=1):
    """A proof for kappa = 1 reaches `0.27/sqrt n`."""
    return short_step(lambda n, kappa: a / ((1 + 4 * kappa) ** power * np.sqrt(n)), tau=0.25)


def one_step(newton, x, s, mu, theta, done):
    while not done(x, s, mu):
        dx, ds = newton(x, s, mu, rhs=mu - x * s, share=theta)
        x, s, mu = x + dx, s + ds, (1 - theta) * mu
        yield x, s, mu


def infeasible(theta, **stated):
    return hlcp.Algorithm("one step", one_step, start="infeasible", tau=1 / 5, theta=theta, **stated)


def size(k):
    return k.after.x.sum() / k.start.x[0] + k.after.s.sum() / k.start.s[0]


# Monotonicity and a solution within the start give the first. The second is how the residual is removed.
BOUNDED = hlcp.Claim("bounded", size, lambda k: k.after.gap / k.after.mu + k.n)
RESIDUAL = hlcp.Claim(
    "residual", lambda k: norm(k.after.residual), lambda k: k.after.mu / k.start.mu * norm(k.start.residual) + 1e-9
)


def along_weighted_path(newton, x, s, first, w, theta, done):
    t = 1.0
    while not done(x, s, (1 - t) * w + t * first):
        t *= 1 - theta
        target = (1 - t) * w + t * first
        dx, ds = newton(x, s, target, rhs=target - x * s)
        x, s = x + dx, s + ds
        yield x, s, target


def weighted_path(newton, x, s, w, theta, done):
    yield from along_weighted_path(newton, x, s, x * s, w, theta, done)


def weighted(theta):
    return hlcp.Algorithm("weighted", weighted_path, tau=0.25, theta=theta, proximity=lambda v: norm(1 - v * v))


def careful_theta(n, w, x0, s0):
    """A cut then moves the target by at most a tenth of its least entry."""
    least = min((x0 * s0).min(), w.min())
    return 0.1 * least / (least + norm(x0 * s0 - w))


def long_steps(newton, x, s, tau, done):
    """Wright's long-step method, in the neighbourhood `xs >= (1 - tau) mu`."""
    while not done(x, s, x @ s / len(x)):
        mu = x @ s / len(x)
        dx, ds = newton(x, s, mu, rhs=0.1 * mu - x * s)
        alpha = 1.0
        while newton.proximity(x + alpha * dx, s + alpha * ds, (x + alpha * dx) @ (s + alpha * ds) / len(x)) > tau:
            alpha *= 0.8
        x, s = x + alpha * dx, s + alpha * ds
        yield x, s, x @ s / len(x), {"alpha": alpha}


def wide(least_alpha):
    """As `|dx ds| <= n mu/(4 gamma)`, any step up to `0.2 gamma (1 - gamma)/n` stays inside, and here gamma = 1/2."""
    step = hlcp.Claim("long step", lambda k: least_alpha(k.n), lambda k: k.notes["alpha"])
    return hlcp.Algorithm("wide", long_steps, proximity=lambda v: 1 - v.min() ** 2, tau=0.5, claims=[step])


def barrier(v):
    return np.sum((v * v - 1) / 2 - np.log(v))


def damped(step):
    """The large-update method with a default step. That of the analysis lowers the barrier by `alpha delta^2`."""

    def iteration(newton, x, s, mu, theta, tau, done):
        while not done(x, s, mu):
            mu = (1 - theta) * mu
            shortfall = -1.0
            while (before := newton.proximity(x, s, mu)) > tau:
                v = np.sqrt(x * s / mu)
                delta = norm(1 / v - v) / 2
                alpha = step(delta)
                dx, ds = newton(x, s, mu)
                x, s = x + alpha * dx, s + alpha * ds
                shortfall = max(shortfall, newton.proximity(x, s, mu) - before + alpha * delta**2)
            yield x, s, mu, {"shortfall": shortfall}

    decrease = hlcp.Claim("decrease", lambda k: k.notes["shortfall"], 0)
    return hlcp.Algorithm("damped", iteration, theta=0.5, tau=3, proximity=barrier, claims=[decrease])


def to_the_edge(newton, x, s, done):
    """Mizuno, Todd and Ye's method. Where `dx ds = 0` its predictor lands on a solution, which ends the method."""
    while not done(x, s, x @ s / len(x)):
        mu = x @ s / len(x)
        dx, ds = newton(x, s, mu, rhs=-x * s)
        alpha = 2 / (1 + np.sqrt(1 + 16 * norm(dx * ds - dx @ ds / len(x)) / mu))
        x, s = x + alpha * dx, s + alpha * ds
        mu = x @ s / len(x)
        dx, ds = newton(x, s, mu, rhs=mu - x * s)
        x, s = x + dx, s + ds
        yield x, s, x @ s / len(x)


PREDICTOR_CORRECTOR = hlcp.Algorithm("MTY", to_the_edge, proximity=lambda v: norm(v * v - 1), tau=1 / 4)
SAFE = short_step(lambda n: 0.5 / np.sqrt(n))


def claiming(*claim, **premise):
    return replace(SAFE, claims=[hlcp.Claim("lemma", *claim, **premise)])


def counting(c):
    return replace(SAFE, bound=lambda n, mu0, eps: np.ceil(c * np.sqrt(n) * np.log(2 * n * mu0 / eps)) + 1)


# Each with its kappa.
TRUE = {
    "corrector-predictor": (t_sqrt(0.39), 0),
    "P*(kappa)": (with_kappa(1.3), 1),
    "infeasible": (infeasible(lambda n: 1 / (8 * n), claims=[BOUNDED, RESIDUAL]), 0),
    "rho_d": (infeasible(lambda n: 1 / (8 * n), claims=[BOUNDED], rho_d=lambda rho_p, q: rho_p + abs(q).max()), 0),
    "weighted": (weighted(careful_theta), 0),
    "wide": (wide(lambda n: 0.04 / n), 0),
    "damped": (damped(lambda delta: 1 / (1 + (2 * delta + np.hypot(1, 2 * delta)) ** 2)), 0),
    "lands on a solution": (PREDICTOR_CORRECTOR, 0),
    "tight lemma": (claiming(lambda k: k.n * k.before.mu, lambda k: k.full.gap), 0),
    "lemma that reads 0/0": (claiming(lambda k: np.float64(k.full.sigma) / k.before.sigma**2, 1), 0),
    "identity": (claiming(lambda k: norm(k.after.residual), 0), 0),
    "bound": (counting(2), 0),
}
FALSE = {
    "corrector-predictor": (t_sqrt(0.8), 0),
    "P*(kappa)": (with_kappa(0.55, power=0), 1),
    "infeasible": (infeasible(lambda n: 1.2 / n**0.5), 0),
    "rho_d": (infeasible(lambda n: 1.2 / n**0.5, rho_d=lambda rho_p, M: rho_p * (1 + abs(M).sum(axis=1).max())), 0),
    "residual": (infeasible(0.01, claims=[hlcp.Claim("small", lambda k: norm(k.after.residual), 1e3)]), 0),
    "weighted": (weighted(lambda n: 0.2 / np.sqrt(n)), 0),
    "wide": (wide(lambda n: 0.25), 0),
    "damped": (damped(lambda delta: 1 / max(delta, 1)), 0),
    "lemma": (claiming(lambda k: k.full.sigma, lambda k: 0.7 * k.before.sigma**2), 0),
    "late lemma": (
        claiming(lambda k: k.after.x.max() / k.start.x.max(), 0.9, when=lambda k: k.after.mu < 1e-3 * k.start.mu),
        0,
    ),
    "bound": (counting(1.5), 0),
}
