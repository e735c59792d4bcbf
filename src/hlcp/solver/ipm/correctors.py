"""One step's direction: a predictor, then correctors for as long as they pay, all from one factorisation.

A point w and a direction dw begin with the n entries of x and the n of s. A full step changes their products to

    (x + dx)(s + ds) = xs + (s dx + x ds) + dx ds.

Newton's equations set the middle term to any c that we choose, and cannot see the last. So to reach a target,

    the predictor (target 0) ignores the last term:          c = -xs;
    Mehrotra's corrector takes it from the last direction:   c = target - xs - dx ds;
    Gondzio's looks at the products after a longer step than is possible, and adds to c what would move the outliers
    among them towards the target. It is those that block the step.
"""

import math

from hlcp.linalg.arrays import Vector
from hlcp.solver.ipm import settings
from hlcp.solver.ipm.pairs import NewtonStep, SolveFor, predictor


def affordable(cost: float) -> int:
    """The extra solves to spend on a factorisation that costs as much as so many: one more each time that doubles."""
    return int(math.log2(2 + cost))


def corrected_step(
    w: Vector, n: int, gap: float, solve: SolveFor, extra: int, least_gap: float
) -> tuple[NewtonStep, float]:
    """The step, and the share sigma of the gap that it aims to leave. `extra` more solves are affordable."""
    step = predictor(w, n, solve)

    # Mehrotra: the less the predictor achieves, the more the step centres. Further correctors restore the
    # centring, so with many of them it can be bolder.
    power = max(settings.MEHROTRA_POWER, extra)
    sigma = min(1.0, step.gap / gap if gap else 1.0) ** power
    target = max(sigma * gap, min(gap, least_gap)) / n
    step = step.corrected(solve, target, 1.0 if step.alpha > settings.SHORT_STEP else step.alpha)

    for _ in range(extra - 1):
        better = _repeated(step, target, solve)
        if better is None:
            break
        step = better
    for _ in range(extra or int(step.alpha < settings.SHORT_STEP)):
        better = _centred(step, target, solve)
        if better is None:
            break
        step = better
    return step, sigma


def _repeated(step: NewtonStep, target: float, solve: SolveFor) -> NewtonStep | None:
    """Mehrotra's corrector again, if it closes the gap faster. It does above all where x_i and s_i both go to zero."""
    whole = step.corrected(solve, target, 1.0)
    best = None
    gap_to_beat = (1 - settings.LEAST_GAIN) * step.gap
    for option in step.halfway_to(whole), whole:
        if option.alpha > (1 - settings.LEAST_GAIN) * step.alpha and option.gap < gap_to_beat:
            best = option
            gap_to_beat = option.gap
    return best


def _centred(step: NewtonStep, target: float, solve: SolveFor) -> NewtonStep | None:
    """Gondzio's corrector or half of it, if that lengthens the step."""
    alpha = step.alpha
    if alpha > 1 - settings.MARGIN:
        return None
    longer = min(1.0, alpha + settings.GONDZIO_REACH)
    whole = step.centred(solve, longer, target / settings.GONDZIO_OUTLIER, target * settings.GONDZIO_OUTLIER)
    half = step.halfway_to(whole)
    best = whole if whole.alpha > half.alpha else half
    return best if best.alpha > alpha + settings.MARGIN * (longer - alpha) else None
