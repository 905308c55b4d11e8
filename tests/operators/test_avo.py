"""The AVO wrapper."""

import numpy as np
import pytest
from helpers import DT, noise, spike

import pylops_radon as pr

T, X, V = DT * np.arange(600), np.array([0.0, -400, 900, 1500, 2000]), np.array([1700.0, 2300])


def test_avo_terms_are_orthonormal_and_give_a_and_b():
    x = np.linspace(100, 2000, 20)
    op = pr.AVORadon(pr.ParabolicRadon(T, x, [0.0]))
    first, second = (op @ spike(op, term, 0, 300) for term in (0, 1))
    assert (np.sum(first * second), np.sum(second**2)) == pytest.approx(
        (0, np.sum(first**2)), abs=1e-9
    )
    model = noise(op.dims)
    a, b = op.intercept_gradient(model)
    np.testing.assert_allclose(op @ model, a + b * x[:, None] ** 2, atol=1e-9)
