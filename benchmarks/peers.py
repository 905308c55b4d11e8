"""PyLops' own operators and recipes, set up to compute what ours do."""

import numpy as np
import pylops
from pylops import signalprocessing
from pylops.optimization.sparsity import fista


def radon2d(taxis, offsets, velocities):
    """It needs rising, even offsets, a time axis from 0, and scaled velocities."""
    scale = ((taxis[1] - taxis[0]) / (offsets[1] - offsets[0])) ** 2
    return signalprocessing.Radon2D(
        taxis, offsets, velocities * scale, kind="hyperbolic", centeredh=False,
        engine="numba", dtype="float32",
    )  # fmt: skip


def fourier_radon2d(ours):
    """With the band and the FFT length of our parabolic transform."""
    spectra = ours._engine.spectra
    return signalprocessing.FourierRadon2D(
        ours.taxis, ours.offsets, ours.moveouts / ours.reference_offset**2, spectra.nfft,
        flims=(spectra.low, spectra.low + spectra.count), kind="parabolic",
        engine="numba", dtype="float32",
    )  # fmt: skip


def fourier_radon3d(ours):
    """With the FFT length of our linear transform."""
    return signalprocessing.FourierRadon3D(
        ours.taxis, ours.y, ours.x, ours.slownesses_y, ours.slownesses_x,
        ours._engine.spectra.nfft, engine="numba", dtype="float32",
    )  # fmt: skip


def chirp_radon3d(ours):
    """It has one slope for each trace, as ours has here."""
    dt, step = ours.taxis[1], ours.x[1] - ours.x[0]
    steepest = ours.slownesses_x.max() * step / dt
    return signalprocessing.ChirpRadon3D(
        ours.taxis, ours.y, ours.x, (steepest, steepest), dtype="float32"
    )


def radon3d(ours):
    scale = (ours.taxis[1] / (ours.x[1] - ours.x[0])) ** 2
    return signalprocessing.Radon3D(
        ours.taxis, ours.y, ours.x, ours.velocities_y * scale, ours.velocities_x * scale,
        kind="hyperbolic", centeredh=False, engine="numba", dtype="float32",
    )  # fmt: skip


def blending(shape, dt, times, **options):
    shots, receivers, samples = shape
    return pylops.waveeqprocessing.BlendingContinuous(
        samples, receivers, shots, dt, times, **options
    )


def patched_fk(record, times, shape, dt):
    """The deblending of PyLops' tutorial, as a function. Its step size is found beforehand."""
    window, overlap, spectrum = (20, 80), (10, 40), (128, 65)
    dims = signalprocessing.patch2d_design(shape, window, overlap, spectrum)[1]
    fk = signalprocessing.FFT2D(window, nffts=(128, 128), real=True, dtype="float32")
    patches = signalprocessing.Patch2D(fk.H, dims, shape, window, overlap, spectrum, "hanning")
    op = blending((shape[0], 1, shape[1]), dt, times, dtype="complex64") @ patches
    data = np.pad(record, (0, 2))[: op.shape[0]].astype("complex64")
    vector = op.rmatvec(data)
    for _ in range(10):
        vector = op.rmatvec(op.matvec(vector / np.linalg.norm(vector)))
    step, decay = float(1 / np.linalg.norm(vector)), (np.exp(-0.05 * np.arange(60)) + 0.2) / 1.2

    def run():
        model = fista(op, data, niter=60, eps=5.0, alpha=step, decay=decay.astype("f4"), tol=0)[0]
        return patches.matvec(model.ravel()).real.reshape(shape)

    return run
