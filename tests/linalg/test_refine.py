import numpy as np
import pytest

from hlcp.linalg.refine import refine


def test_refinement_recovers_an_eigenvalue_far_below_the_regularisation():
    eigenvalues, b = np.array([1, 1e-3, 1e-12]), np.ones(3)
    z = refine(lambda z: eigenvalues * z, lambda r: r / (eigenvalues + 1e-10), b, 1e-12, 6)
    assert z == pytest.approx(1 / eigenvalues)
