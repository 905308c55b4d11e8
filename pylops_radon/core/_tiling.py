"""Cuts a grid into overlapping blocks, each of which is fitted whole and keeps its middle."""

from collections.abc import Iterable, Sequence
from itertools import product
from typing import NamedTuple


class Tile(NamedTuple):
    """A slice for each axis of the grid."""

    fitted: tuple[slice, ...]
    kept: tuple[slice, ...]


def tiles(
    shape: Sequence[int], size: int, margin: int, only: Iterable[Sequence[int]] | None = None
) -> list[Tile]:
    """Blocks that keep `size` nodes along each axis, and fit `margin` more to each side.

    At an edge a block reaches further inwards, so that every fit has as many nodes. Node k of an
    axis is kept by block ``k // size``. On a sparse grid, `only` lists the blocks that are wanted.
    """
    if only is None:
        only = product(*(range(-(-nodes // size)) for nodes in shape))

    def along(block: int, nodes: int) -> tuple[slice, slice]:
        first = block * size
        width = min(size + 2 * margin, nodes)
        start = min(max(first - margin, 0), nodes - width)
        return slice(start, start + width), slice(first, min(first + size, nodes))

    return [Tile(*zip(*map(along, block, shape), strict=True)) for block in only]
