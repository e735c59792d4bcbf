"""One step's direction: a predictor, then correctors for as long as they pay, all from one factorisation.

A point w and a direction dw begin with the n entries of x and the n of s. A full step changes their products to

    (x + dx)(s + ds) = xs + (s dx + x ds) + dx ds.

Newton's equations set the middle term to any c that we choose, and cannot see the last. So to reach a target,

    the predictor (target 0) ignores the last term:          c = -xs;
    Mehrotra's corrector takes it from the last direction:   c = target - xs - dx ds;
    Gondzio's looks at the products after a longer step than is possible, and adds to c what would move the outliers
    among them towards the target. It is those that block the step.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from hlcp.linalg.arrays import Vector
from hlcp.solver.ipm.pairs import midpoint, pulled, reach, second_order
from hlcp.solver.qp import settings

SolveFor: TypeAlias = Callable[[Vector], Vector]  # from c to the direction with s dx + x ds = c


class NewtonStep(NamedTuple):
    dw: Vector
    c: Vector  # it solves s dx + x ds = c
    alpha: float  # the longest step along it that keeps x, s >= 0, but at most 1
    to_x: float  # the step at which the first x reaches zero
    to_s: float
    gap: float  # after a step of alpha; NaN if the direction is not finite


def corrected_step(
    w: Vector, n: int, gap: float, solve: SolveFor, extra: int, least_gap: float
) -> tuple[NewtonStep, float]:
    """The step, and the share sigma of the gap that it aims to leave. `extra` more solves are affordable."""
    c = second_order(w, w, n, 0.0, 0.0)
    predictor = _measured(w, solve(c), c)

    # Mehrotra: the less the predictor achieves, the more the step centres.
    power = settings.MEHROTRA_BOLD_POWER if extra >= settings.MEHROTRA_BOLD_FROM else settings.MEHROTRA_POWER
    sigma = min(1.0, predictor.gap / gap if gap else 1.0) ** power
    target = max(sigma * gap, min(gap, least_gap)) / n
    trust = 1.0 if predictor.alpha > settings.MEHROTRA_TRUSTED_STEP else predictor.alpha
    c = second_order(w, predictor.dw, n, target, trust)
    step = _measured(w, solve(c), c)

    for _ in range(extra - 1):
        better = _repeated(w, step, target, solve)
        if better is None:
            break
        step = better
    for _ in range(extra or int(step.alpha < settings.GONDZIO_SHORT_STEP)):
        better = _centred(w, step, target, solve)
        if better is None:
            break
        step = better
    return step, sigma


def _repeated(w: Vector, step: NewtonStep, target: float, solve: SolveFor) -> NewtonStep | None:
    """Mehrotra's corrector again, if it closes the gap faster. It does above all where x_i and s_i both go to zero."""
    c = second_order(w, step.dw, len(step.c), target, 1.0)
    best = None
    gap_to_beat = settings.REPEAT_MOST_GAP * step.gap
    for option in _half_and_whole(w, step, c, solve):
        if option.alpha > settings.REPEAT_LEAST_STEP * step.alpha and option.gap < gap_to_beat:
            best = option
            gap_to_beat = option.gap
    return best


def _centred(w: Vector, step: NewtonStep, target: float, solve: SolveFor) -> NewtonStep | None:
    """Gondzio's corrector, if it lengthens the step."""
    alpha = step.alpha
    if alpha > settings.GONDZIO_FULL_STEP:
        return None
    longer = min(1.0, settings.GONDZIO_STRETCH * alpha + settings.GONDZIO_BEYOND)
    c = pulled(w, step.dw, step.c, longer, target / settings.GONDZIO_OUTLIER, target * settings.GONDZIO_OUTLIER)
    half, whole = _half_and_whole(w, step, c, solve)
    best = whole if whole.alpha > half.alpha else half
    needed = min(settings.GONDZIO_LEAST_GROWTH * alpha, alpha + settings.GONDZIO_LEAST_GAIN * (1 - alpha))
    return best if best.alpha > needed else None


def _half_and_whole(w: Vector, step: NewtonStep, c: Vector, solve: SolveFor) -> tuple[NewtonStep, NewtonStep]:
    """From `step`, half of the way and all of the way to the direction of c."""
    dw = solve(c)
    return _measured(w, midpoint(step.dw, dw), midpoint(step.c, c)), _measured(w, dw, c)


def _measured(w: Vector, dw: Vector, c: Vector) -> NewtonStep:
    return NewtonStep(dw, c, *reach(w, dw, len(c)))
