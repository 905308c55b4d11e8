"""Denoising and filling whole sections and volumes."""

from pathlib import Path

import numpy as np
import segyio
import wavefields
from scenes.plane_waves import CLEAN, NOISY, T, X, over_an_area

import pylops_radon as pr
from pylops_radon.datasets import ricker_event
from pylops_radon.workflows.survey._stacked import Block


def write_stack(name, data, lines):
    """Inlines count in twos from 100, crosslines from 7; bins are 25 m, on a turned grid."""
    spec = segyio.spec()
    spec.samples, spec.format, spec.tracecount = 4.0 * np.arange(data.shape[1]), 5, len(data)
    with segyio.create(name, spec) as file:
        for k, (trace, (i, j)) in enumerate(zip(data, lines.tolist(), strict=True)):
            file.header[k] = {21: 1 + 1000 * i + j, 29: 1, 115: len(trace), 117: 4000}
            file.header[k].update(
                {189: 100 + 2 * i, 193: 7 + j, 181: 20 * i - 15 * j, 185: 15 * i + 20 * j}
            )
            file.trace[k] = np.float32(trace)


def read_stack(name):
    with segyio.open(name, ignore_geometry=True) as file:
        return file.trace.raw[:], np.column_stack(
            [file.attributes(b)[:] for b in (21, 189, 193, 181, 185)]
        )


LINES = np.argwhere(np.ones((52, 14)))
VOLUME = over_an_area(8.0 * LINES, T[:130])


def test_a_volume_is_denoised_in_blocks_in_its_own_order_and_resumes(command, monkeypatch):
    order = np.random.default_rng(0).permutation(len(LINES))
    noisy = wavefields.with_noise(VOLUME)[order]
    write_stack("in.sgy", noisy, LINES[order])
    line = "denoise in.sgy out.sgy --noise noise.sgy --plot qc.png --workers 1"
    read = Block.gather

    def stop_at_the_second(block):
        if block.key != (100, 7):
            raise KeyboardInterrupt
        return read(block)

    with monkeypatch.context() as patch:
        patch.setattr(Block, "gather", stop_at_the_second)
        command(line, 130)
    assert "2 blocks done, 1 of them in an earlier run" in command(line).out
    signal, headers = read_stack("out.sgy")
    whole = pr.denoise(pr.Gather(noisy, T[:130], LINES[order])).signal
    assert pr.quality(VOLUME[order], signal) > pr.quality(VOLUME[order], whole) - 0.5 > 12
    np.testing.assert_allclose(signal + read_stack("noise.sgy")[0], noisy, atol=1e-5)
    np.testing.assert_array_equal(headers, read_stack("in.sgy")[1])
    assert Path("qc.png").exists()


def test_a_volume_gets_its_dead_and_its_absent_traces(command):
    inner = ((LINES > 0) & (LINES.max(axis=0) > LINES)).all(axis=1)
    draw = np.random.default_rng(0).random(len(LINES))
    absent, dead = inner & (draw < 0.3), draw > 0.9
    write_stack("full.sgy", VOLUME, LINES)
    write_stack("in.sgy", (VOLUME * ~dead[:, None])[~absent][::-1], LINES[~absent][::-1])
    command("interpolate in.sgy out.sgy --workers 1")
    filled, headers = read_stack("out.sgy")
    np.testing.assert_array_equal(headers, read_stack("full.sgy")[1])
    assert pr.quality(VOLUME[absent | dead], filled[absent | dead]) > 25


def test_a_long_section_and_plain_gathers_are_denoised(command):
    clean = ricker_event(T, 0.5 + 0.1 * np.sin(np.arange(600) / 40))
    noisy = wavefields.with_noise(clean)
    pr.write_gathers(
        "in.su", [pr.Gather(row[None], T, [0], key=k + 5) for k, row in enumerate(noisy)]
    )
    assert "3 blocks" in command("denoise in.su out.su --workers 1").out
    assert pr.quality(clean, next(pr.read_gathers("out.su", key=None))) > 15
    pr.write_gathers("cmp.su", [pr.Gather(NOISY, T, X, key=k) for k in (1, 2)])
    assert "2 gathers" in command("denoise cmp.su clean.su --workers 1").out
    assert pr.quality(CLEAN, next(pr.read_gathers("clean.su"))) > 12


def test_the_common_mode_flag_removes_what_all_channels_share(command):
    dipping = ricker_event(T, 0.2 + 3e-4 * X)
    pr.write_gathers("in.su", [pr.Gather(dipping + ricker_event(T, 0.85 + 0 * X), T, X, key=1)])
    command("denoise in.su out.su --common-mode --workers 1")
    assert pr.quality(dipping, next(pr.read_gathers("out.su"))) > 15
