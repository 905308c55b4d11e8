"""The command that removes surface waves."""

from pathlib import Path

import numpy as np
import pytest
from scenes.ground_roll import SHOT, SPLIT, T, X, rest_of, two_grounds
from seismic_files import segy

import pylops_radon as pr
from pylops_radon.datasets import land_shot


def test_the_command_takes_a_file_shot_by_shot(command):
    shots = [land_shot(20, seed=seed) for seed in (1, 2)]
    gathers = [pr.Gather(s.gather, T, s.gather.offsets, key=k + 1) for k, s in enumerate(shots)]
    pr.write_gathers("in.su", gathers)
    raw = np.fromfile("in.su", np.uint8).reshape(-1, 240 + 4 * len(T))
    raw[:, 8:12] = raw[:, 20:24]  # the key goes from cdp to fldr
    raw[:, 20:24] = 0
    raw.tofile("in.su")
    options = "--slower-than 1100 --noise roll.su --plot qc.png --workers 1"
    assert "2 gathers done" in command(f"remove-surface-waves in.su out.su {options}").out
    written = (pr.read_gathers(name, key="fldr") for name in ("out.su", "roll.su"))
    for shot, rest, roll in zip(shots, *written, strict=True):
        assert pr.quality(shot.reflections, rest) > 11.5
        assert pr.quality(shot.gather, rest + roll) > 100
    assert Path("qc.png").exists()


@pytest.mark.slow
@pytest.mark.parametrize("field", [np.rint(SPLIT), np.rint(abs(SPLIT)), -np.rint(abs(SPLIT)), 0])
def test_a_files_coordinates_give_the_sides_and_the_exact_distances(field, tmp_path):
    body, roll = two_grounds(SPLIT)
    places = {"sx": 5e7, "sy": 4e8, "gx": 5e7 + 60 * SPLIT, "gy": 4e8 - 80 * SPLIT, "scalco": -100}
    (tmp_path / "shot.sgy").write_bytes(segy(body + roll, fldr=1, offset=field, **places))
    shot = next(pr.read_gathers(tmp_path / "shot.sgy", key="fldr"))
    out = pr.remove_surface_waves(shot, 1000)
    assert pr.quality(rest_of(shot.data, SPLIT, 1000, shot.taxis), out.rest) > 30
    np.testing.assert_array_equal(out.rest.offsets, shot.offsets)


def test_coordinates_that_disagree_with_the_offsets_give_no_sides(tmp_path):
    junk = np.random.default_rng(0).uniform(-900, 900, len(X))
    content = segy(SHOT.gather.data, fldr=1, offset=abs(X), sx=5000, gx=5000 + junk)
    (tmp_path / "shot.sgy").write_bytes(content)
    shot = next(pr.read_gathers(tmp_path / "shot.sgy", key="fldr", offsets_from="field"))
    expected = rest_of(shot.data, shot.offsets, taxis=shot.taxis)
    assert pr.quality(expected, pr.remove_surface_waves(shot, 1100).rest) > 60
