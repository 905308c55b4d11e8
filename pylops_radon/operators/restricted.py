"""A time-variant transform on a subset of its panel."""

from __future__ import annotations

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from pylops import LinearOperator

from ..core import _checks
from ..core._checks import Array
from ..core.geometry import Geometry
from ..core.panel import PanelAxes
from ._base import RadonOperator, RealOperator
from ._engines import Engine
from ._engines.arrays import added, library


class _RestrictableRadon(RadonOperator):
    """A transform whose engine can leave cells out."""

    def _engine_for(self, mask: Array) -> Engine:
        """An engine whose model is the cells that `mask` (rows, taus) keeps."""
        raise NotImplementedError

    def restrict(self, mask: ArrayLike, *, forceflat: bool = True) -> RestrictedRadon:
        """The transform on the cells where the boolean `mask`, shaped as the panel, is true.

        `StretchedRadon` works on runs of 64 stretched samples, so scattered cells save it little.
        """
        return RestrictedRadon(self, mask, forceflat=forceflat)

    def adjoint_mask(
        self, data: ArrayLike, *, keep: float | None = None, threshold: float | None = None
    ) -> Array:
        """A mask of the cells where the adjoint of `data` is largest, for `restrict`.

        Give one of `keep`, the share of all cells to keep, and `threshold`, the least
        amplitude to keep relative to the largest. Cells where the adjoint is 0 are never kept.
        """
        return adjoint_mask(self, data, keep, threshold)


class RestrictedRadon(RealOperator):
    r"""A time-variant Radon transform whose model holds only the cells that a mask keeps.

    Work and model size are proportional to the number of cells kept (Sabbione and Sacchi, 2017).
    Usually made by ``operator.restrict(mask)``.

    Parameters
    ----------
    operator : TimeVariantRadon or StretchedRadon
        The full transform, such as a `HyperbolicRadon`. Its dtype and engine are kept.
    mask : array of bool
        True for each cell to keep, shaped as the operator's panel.
    forceflat : bool
        The model is one-dimensional, so it counts as flat. Flat input gives flat output, which
        PyProximal needs. False makes ``R @ model`` return (traces, samples).
    name : str
        Name used by `pylops.describe`.

    Notes
    -----
    With :math:`\mathbf{L}_j` the column of the full transform for cell :math:`j`, and :math:`A` the
    cells that `mask` keeps,

    .. math:: \mathbf{d} = \sum_{j \in A} \mathbf{L}_j m_j.

    References
    ----------
    - Sabbione, J. I., and M. D. Sacchi, 2016, Restricted model domain time Radon transforms:
      Geophysics, 81, A17-A21.
    - Sabbione, J. I., and M. D. Sacchi, 2017, Attenuating multiples with the restricted domain
      hyperbolic Radon transform: 15th International Congress of the Brazilian Geophysical Society.

    Examples
    --------
    >>> import numpy as np, pylops_radon as pr
    >>> H = pr.HyperbolicRadon(np.arange(200) * 0.004, [0, 200, 400], [1500, 2000])
    >>> mask = np.zeros(H.dims, bool)
    >>> mask[1, 50:60] = True
    >>> R = H.restrict(mask)
    >>> R.dims, R.unpack(np.ones(10)).shape
    ((10,), (2, 200))
    """

    def __init__(
        self,
        operator: RadonOperator,
        mask: ArrayLike,
        *,
        forceflat: bool = True,
        name: str = "R",
    ) -> None:
        if not isinstance(operator, _RestrictableRadon):
            raise TypeError(f"only time-variant transforms can be restricted, not {operator!r}")
        self.operator = operator
        self.mask = np.array(mask, order="C")
        if self.mask.dtype != bool:
            raise TypeError(f"mask must be boolean, not {self.mask.dtype}")
        if self.mask.shape != operator.dims:
            raise ValueError(f"mask must be shaped {operator.dims}, got {self.mask.shape}")
        if not self.mask.any():
            raise ValueError("mask keeps no cell")
        self.mask.flags.writeable = False
        self._engine = operator._engine_for(self.mask.reshape(-1, self.mask.shape[-1]))
        cells = int(np.count_nonzero(self.mask))
        super().__init__((cells,), operator.dimsd, operator.dtype, name, forceflat or None)

    @property
    def geometry(self) -> Geometry:
        """The axes of the data."""
        return self.operator.geometry

    @property
    def panel_axes(self) -> PanelAxes:
        """The axes of the full panel, which `unpack` gives."""
        return self.operator.panel_axes

    def _without_kernels(self) -> Self | None:
        plain = self.operator._without_kernels()
        return None if plain is None else type(self)(plain, self.mask)

    def _details(self) -> list[str]:
        return [f"{self.mask.mean():.1%} of a {type(self.operator).__name__}"]

    def pack(self, panel: ArrayLike) -> Array:
        """The kept cells of a full panel, shaped or flat, as a model of this operator."""
        panel = library(panel).asarray(panel)
        if np.shape(panel) not in (self.mask.shape, (self.mask.size,)):
            raise ValueError(f"panel must be shaped {self.mask.shape}, got {panel.shape}")
        return panel.reshape(self.mask.shape)[self.mask]

    def unpack(self, coefficients: ArrayLike) -> Array:
        """A model of this operator as a full panel, with zeros in the other cells."""
        coefficients = library(coefficients).asarray(coefficients)
        if coefficients.shape != self.dims:
            raise ValueError(f"coefficients must be shaped {self.dims}, got {coefficients.shape}")
        panel = added(self.mask.size, np.flatnonzero(self.mask), coefficients)
        return panel.reshape(self.mask.shape)


def adjoint_mask(
    operator: LinearOperator, data: ArrayLike, keep: float | None, threshold: float | None
) -> Array:
    """The `strongest` cells of the data's adjoint."""
    data = _checks.real(data, "data")
    if data.shape not in (operator.dimsd, (operator.shape[0],)):
        raise ValueError(f"data must be (traces, samples) = {operator.dimsd}, got {data.shape}")
    adjoint = operator.rmatvec(data.ravel()).reshape(operator.dims)
    return strongest(np.abs(adjoint), keep, threshold)


def strongest(amplitude: Array, keep: float | None, threshold: float | None) -> Array:
    """A mask of the largest amplitudes, by their share or by their size relative to the peak."""
    if threshold is not None and keep is None:
        least = _checks.number(threshold, "threshold", 0, 1) * amplitude.max()
        return (amplitude >= least) & (amplitude > 0)
    if keep is None or threshold is not None:
        raise ValueError("give exactly one of keep and threshold")
    kept = max(1, round(_checks.number(keep, "keep", 0, 1, above=True) * amplitude.size))
    mask = np.zeros(amplitude.size, bool)
    mask[np.argpartition(amplitude.ravel(), -kept)[-kept:]] = True
    return mask.reshape(amplitude.shape) & (amplitude > 0)
