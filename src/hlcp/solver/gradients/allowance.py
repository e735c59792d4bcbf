"""How long conjugate gradients may go on: for a share of the other way's cost, or while they promise to win."""

import math
from collections.abc import Callable

from hlcp.interrupts import checkpoint
from hlcp.solver.budget import Budget, OutOfBudget
from hlcp.solver.gradients import settings


class Allowance:
    """Counts the products with M. An error is a multiple of its target, so the work ends at 1.

    The other way costs at least `least_cost` products. `true_cost` is dear to ask, so it is asked only if it matters.
    """

    def __init__(self, n: int, budget: Budget, least_cost: float, true_cost: Callable[[], float] | None = None) -> None:
        self.budget = budget
        self.per_iteration = math.isqrt(n) + 1  # products: or as many as a factorisation is known to cost
        self.cost = least_cost
        self.true_cost = true_cost
        self.lowest = math.inf  # of the errors at points of the box
        self.errors: list[float] = []  # after each product, the lowest so far, with those inside the current round
        self.is_open = True
        self.limit: OutOfBudget | None = None

    def pay(self, error: float) -> bool:
        """For one product, after which the error on the face is this. Returns whether there may be another."""
        try:
            self.budget.spend() if len(self.errors) % self.per_iteration == 0 else checkpoint()
            self.errors.append(min(error, self.errors[-1] if self.errors else self.lowest))
            if self.is_open and self.true_cost is not None and not self._is_worth_it():
                self.cost, self.true_cost = max(self.cost, self.true_cost()), None
                if self.cost < math.inf:
                    self.per_iteration = max(self.per_iteration, int(self.cost / settings.FACTORISATIONS))
        except OutOfBudget as limit:  # the round still ends, so that its work is not lost
            self.limit = limit
        self.is_open = self.is_open and self.limit is None and self._is_worth_it()
        return self.is_open

    def reach(self, error: float) -> bool:
        """Note the error at the end of a round. Returns whether it is the lowest."""
        is_lowest = error <= self.lowest
        self.lowest = error if is_lowest else self.lowest
        if self.errors:
            self.errors[-1] = self.lowest
        return is_lowest

    def _is_worth_it(self) -> bool:
        """What is spent is gone. At the pace of the last half of it, does the rest cost less than the other way?"""
        spent = len(self.errors)
        is_only_way = self.cost == math.inf  # then each hasty round may take an iteration, and any gain will do
        if spent <= (settings.HASTY_ROUNDS * self.per_iteration if is_only_way else settings.SHARE * self.cost):
            return True
        before, now = (math.log(max(error, 1.0)) for error in (self.errors[spent // 2], self.errors[-1]))
        return now < before if is_only_way else now * spent / 2 <= (before - now) * self.cost
