"""The one test that every certificate of infeasibility or unboundedness must pass."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy.sparse as sp

from hlcp.linalg.arrays import Mask, Matrix, Vector

ROUNDING = 1e-13  # a certificate must be exact for data that differ from the caller's by this much, entry by entry
MARGIN = 1e-10  # and its strict inequality must survive a much larger change


@dataclass(frozen=True, eq=False)
class Cone:
    """The vectors y with `(Gy)_i >= 0` where `floor` and `(Gy)_i <= 0` where `ceiling`. A ray has `cost'y < 0`."""

    G: Matrix
    floor: Mask
    ceiling: Mask
    cost: Vector

    @classmethod
    def stacked(cls, blocks: list[Matrix], floor: Mask, ceiling: Mask, cost: Vector) -> Self:
        return cls(sp.vstack([sp.csc_array(block) for block in blocks], format="csc"), floor, ceiling, cost)

    def excess(self, y: Vector) -> Vector:
        """By how much each row is on the wrong side of zero."""
        Gy = self.G @ y
        return np.maximum(np.where(self.floor, -Gy, 0.0), np.where(self.ceiling, Gy, 0.0))

    def is_ray(self, y: Vector) -> bool:
        """Each sum is held to the size of its own terms, so no scaling of the data can fake a certificate."""
        size = np.abs(y)
        descends = self.cost @ y < -MARGIN * (np.abs(self.cost) @ size)
        return bool(descends and (self.excess(y) <= ROUNDING * (abs(self.G) @ size)).all())
