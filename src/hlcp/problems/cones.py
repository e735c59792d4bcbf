"""The one test that every certificate of infeasibility or unboundedness must pass."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hlcp.linalg.arrays import MARGIN, Mask, Matrix, Vector
from hlcp.linalg.compressed import stack_rows, stored_as
from hlcp.linalg.products import product

ROUNDING = 1e-13  # a certificate must be exact for data that differ from the caller's by this much, entry by entry


@dataclass(frozen=True, eq=False)
class Cone:
    """The vectors y with `(Gy)_i >= 0` where `floor` and `(Gy)_i <= 0` where `ceiling`. A ray has `cost'y < 0`."""

    G: Matrix
    floor: Mask
    ceiling: Mask
    cost: Vector

    @classmethod
    def stacked(cls, blocks: list[Matrix], floor: Mask, ceiling: Mask, cost: Vector) -> Self:
        return cls(stored_as("csc", stack_rows(blocks)), floor, ceiling, cost)

    def excess(self, y: Vector) -> Vector:
        """By how much each row is on the wrong side of zero."""
        Gy = product(self.G, y)
        return np.maximum(np.where(self.floor, -Gy, 0.0), np.where(self.ceiling, Gy, 0.0))

    def is_ray(self, y: Vector) -> bool:
        """Each sum is held to the size of its own terms, so no scaling of the data can fake a certificate."""
        size = np.abs(y)
        # The strict inequality must survive a much larger change of the data.
        descends = self.cost @ y < -MARGIN * (np.abs(self.cost) @ size)
        return bool(descends and (self.excess(y) <= ROUNDING * product(self.G, size, magnitudes=True)).all())
