"""Land shots with ground roll, modelled in closed form."""

import numpy as np

import pylops_radon as pr
from pylops_radon.datasets import land_shot

SHOT = land_shot(25)
T, X = SHOT.gather.taxis, SHOT.gather.offsets


def rest_of(data, offsets=X, slower_than=1100, taxis=T):
    return pr.remove_surface_waves(pr.Gather(data, taxis, offsets), slower_than).rest.data


def two_grounds(x, statics=0.0):
    """Two absorbed modes, 15% slower behind the source, under reflections and a refraction."""
    hertz = np.fft.rfftfreq(4096, 0.004)
    r = np.abs(x)[:, None]

    def traces(peak, delays):
        spectrum = (hertz / peak) ** 2 * np.exp(-((hertz / peak) ** 2))
        late = delays + 0.06 + np.reshape(statics, (-1, 1))
        return np.fft.irfft(spectrum * np.exp(-2j * np.pi * hertz * late))[:, :500]

    body = traces(30, 0.02 + r / 1800) * 2 / np.sqrt(1 + r / 50)
    body += sum(traces(30, np.hypot(t0, r / 2200)) / (2 * t0) for t0 in (0.3, 0.5, 0.7, 1.2))
    ground = np.where(x < 0, 0.85, 1)[:, None] / (1 - 1j / 60)
    roll = traces(13, r / (ground * (260 + 440 / (1 + (hertz / 9) ** 2))))
    roll += 0.4 * traces(20, r / (ground * (470 + 400 / (1 + (hertz / 18) ** 2))))
    roll /= np.sqrt(r)
    return body, roll * 10 * body.std() / roll.std()


SPLIT = 12.5 * np.arange(-48, 48) + 6.25
