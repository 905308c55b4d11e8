"""The settings with which the workflows solve. Change them with `dataclasses.replace`."""

from .proximal import FISTA, ISTA

#: For a Radon panel. The workflows set its `window` to one period of the data.
SPARSE_PANEL = FISTA(
    first_mu=0.5,  # only the strongest events enter at first
    mu=7e-4,  # 63 dB down; a lower one fits noise and gains nothing
    iterations=34,  # twice as many gain under 1 dB on field data
    falling=0.8,  # a firm threshold needs the rest of the steps to settle
    firmness=0.5,  # more sharpens synthetics, but makes field results jump with small changes
    stride=2.5,  # the curvature that a sparse panel meets is about a sixth of the largest
    tolerance=2e-3,  # a step that changes the panel by less, 54 dB down, is the last
)

#: For a gather that is sparse in local plane waves. Its `prox` is a `PlaneWaveShrinkage`.
SPARSE_WAVEFIELD = ISTA(
    first_mu=SPARSE_PANEL.first_mu,
    mu=SPARSE_PANEL.mu,
    iterations=36,  # tight frames converge soon
    momentum=0.7,  # more fits noise sooner than it fills in events
)
