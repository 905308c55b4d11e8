"""Overlapping blocks of a grid with any number of axes."""

import numpy as np
import pytest

from pylops_radon.core._tiling import tiles


@pytest.mark.parametrize("shape", [(1,), (50,), (23, 5), (9, 17, 30)])
def test_each_node_is_kept_once_and_a_margin_from_the_edges_of_its_fit(shape):
    times_kept = np.zeros(shape, int)
    for tile in tiles(shape, 8, 2):
        times_kept[tile.kept] += 1
        assert times_kept[tile.fitted].shape == tuple(np.minimum(shape, 12))
        for nodes, fitted, kept in zip(shape, *tile, strict=True):
            assert fitted.start <= max(kept.start - 2, 0)
            assert fitted.stop >= min(kept.stop + 2, nodes)
    assert (times_kept == 1).all()


def test_a_sparse_grid_gets_only_the_blocks_that_are_asked_for():
    (tile,) = tiles((10**9, 10**9), 8, 2, only=[(0, 5)])
    assert tile == ((slice(0, 12), slice(38, 50)), (slice(0, 8), slice(40, 48)))
