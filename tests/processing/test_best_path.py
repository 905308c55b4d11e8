"""The path that ridges, valleys and dispersion curves are followed by."""

from itertools import product

import numpy as np
import pytest

from pylops_radon.processing._paths import best_path


@pytest.mark.parametrize("seed", range(8))
def test_no_allowed_path_has_a_larger_total(seed):
    random = np.random.default_rng(seed)
    scores, stiffness = random.random((5, 6)), 0.1 * random.random(4)
    moves = [range(-random.integers(3), 1 + random.integers(4)) for _ in stiffness]

    def total(path):
        steps = np.diff(path)
        allowed = all(step in some for step, some in zip(steps, moves, strict=True))
        return scores[range(5), path].sum() - stiffness @ steps**2 if allowed else -np.inf

    best = max(product(range(6), repeat=5), key=total)
    assert tuple(best_path(scores, moves, stiffness)) == best


def test_one_row_gives_its_peak():
    assert list(best_path(np.array([[0.0, 2, 1]]), [], 1.0)) == [1]
