"""A direction is refused if its derivative is not that of its function."""

import numpy as np
import pytest

from hlcp import Direction


def barrier(t):
    return (t * t - 1) / 2 - np.log(t)


@pytest.mark.parametrize(
    ("make", "f", "df"),
    [
        (Direction.from_phi, np.sqrt, lambda t: 1 / np.sqrt(t)),
        (Direction.from_phi, np.sqrt, lambda t: 0.5),  # right at 1
        (Direction.from_phi, lambda t: 1e-9 * t**2, lambda t: 2.002e-9 * t),
        (Direction.from_kernel, barrier, lambda t: t - 1 / t**2),
        (Direction.from_kernel, barrier, lambda t: 1 / t - t),
        (Direction.from_kernel, barrier, lambda t: np.where(t < 2, t - 1 / t, t)),
    ],
)
def test_a_wrong_derivative_is_refused(make, f, df):
    with pytest.raises(ValueError, match=r"dp[hs]i of the direction 'mine'.* is not the derivative"):
        make("mine", f, df)


@pytest.mark.parametrize(
    ("f", "df"),
    [
        (lambda t: t, lambda t: 1),
        (lambda t: 1e12 + t, lambda t: 1),
        (lambda t: np.exp(50 * (1 / t - 1)), lambda t: -50 * np.exp(50 * (1 / t - 1)) / t**2),
        (lambda t: np.log(t - 0.5), lambda t: 1 / (t - 0.5)),
        (lambda t: np.tan(np.pi * t / 2.62), lambda t: np.pi / 2.62 / np.cos(np.pi * t / 2.62) ** 2),
        (lambda t: abs(t - 0.31), lambda t: np.sign(t - 0.31)),
        (np.log10, lambda t: 0.4343 / t),
        (lambda t: np.sum(barrier(t)), lambda t: t - 1 / t),
    ],
    ids=["constant", "offset", "steep", "domain", "poles", "kink", "rounded", "summed"],
)
def test_a_right_one_is_kept(f, df):
    v = np.array([0.9, 1.2])
    assert Direction.from_kernel("mine", f, df).rhs(v * v, 1.0) == pytest.approx(-v * df(v))
