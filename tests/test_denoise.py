"""Denoising and filling in local plane waves, on lines and areas, in Python and on files."""

from pathlib import Path

import field_data
import numpy as np
import pylops
import pytest
import segyio
import wavefields

import pylops_radon as pr
from pylops_radon.datasets import ricker_event
from pylops_radon.plotting.wavefields import resemblance
from pylops_radon.workflows.survey._stacked import Block

T = 0.004 * np.arange(250)
X = 25.0 * np.arange(70)
XY = np.stack(np.meshgrid(25.0 * np.arange(22), 25.0 * np.arange(18), indexing="ij"), -1).reshape(
    -1, 2
)


def on_a_line(x):
    return sum(
        ricker_event(T, np.hypot(t0, x / v)) for t0, v in [(0.2, 2600), (0.4, 2500), (0.7, 3500)]
    )


def over_an_area(xy, taxis=T):
    x, y = xy.T
    return ricker_event(taxis, 0.15 + 3e-4 * x + 2e-4 * y) + ricker_event(
        taxis, 0.4 - 2e-4 * x + 1e-4 * y
    )


CLEAN = on_a_line(X)
NOISY = wavefields.with_noise(CLEAN)


def signal_of(data, positions=X, **options):
    return pr.denoise(pr.Gather(data, T, positions), **options).signal.data


@pytest.mark.parametrize(("name", "least"), [("gom_shot", (8.6, 8.3)), ("mobil", (11.3, 11))])
def test_field_gathers(name, least):
    clean = field_data.array(f"{name}.npy")
    axes = (0.004 * np.arange(clean.shape[1]), 25.0 * np.arange(len(clean)))
    for erratic, floor in zip((False, True), least, strict=True):
        out = pr.denoise(pr.Gather(wavefields.with_noise(clean, erratic=erratic), *axes))
        assert pr.quality(clean, out.signal) > floor


@pytest.mark.parametrize("erratic", [False, True])
def test_noise_of_the_signals_own_spectrum_goes(erratic):
    assert pr.quality(CLEAN, signal_of(wavefields.with_noise(CLEAN, erratic=erratic))) > 11.5


def test_clean_data_come_back_also_beside_dead_traces_and_mutes():
    assert pr.quality(CLEAN, signal_of(CLEAN)) > 40
    data = CLEAN + 1e-3 * NOISY
    data[[7, 30, 31]] = 0
    data[:35, :90] = 0
    signal = signal_of(data)
    assert not signal[data == 0].any()
    assert pr.quality(data, signal) > 25


def test_scale_unit_origin_and_order_do_not_matter():
    order = np.random.default_rng(0).permutation(len(X))
    other = signal_of(1e-9 * NOISY[order], 20 + X[order] / 1000)
    assert pr.quality(signal_of(NOISY)[order], 1e9 * other) > 50


def test_a_section_without_offsets_is_taken_in_its_order():
    assert pr.quality(signal_of(NOISY), signal_of(NOISY, 0 * X)) > 50


def test_the_noise_may_grow_and_change_colour_with_time():
    t = 0.004 * np.arange(1500)
    clean = sum(ricker_event(t, t0 + 2e-4 * X) for t0 in np.arange(0.3, 5.6, 0.4))
    white = np.random.default_rng(0).standard_normal(clean.shape)
    noise = np.where(t < 3, 0.01 * white, 3 * (wavefields.with_noise(clean) - clean))
    signal = pr.denoise(pr.Gather(clean + noise, t, X)).signal
    assert pr.quality(clean[:, :400], signal[:, :400]) > 26
    assert pr.quality(clean[:, 1100:], signal[:, 1100:]) > 0.5  # from -10


def test_strength_trades_noise_for_signal():
    left = [np.abs(signal_of(NOISY, strength=s) - CLEAN)[:, :25].mean() for s in (0.3, 1, 3)]
    assert left[0] > 2 * left[1] > 4 * left[2]
    with pytest.raises(ValueError, match="strength"):
        signal_of(NOISY, strength=0)


@pytest.mark.parametrize("layout", ["jittered", "repeated", "clustered"])
def test_uneven_positions(layout):
    x = {
        "jittered": X + np.random.default_rng(0).uniform(-10, 10, len(X)),
        "repeated": np.repeat(X[:35], 2),
        "clustered": np.r_[X[:35], X[:35] + 1e5],
    }[layout]
    clean = on_a_line(x % 1e5)
    assert pr.quality(clean, signal_of(wavefields.with_noise(clean), x)) > 10


@pytest.mark.parametrize("jitter", [0, 8])
def test_an_area_is_denoised_along_both_coordinates(jitter):
    xy = XY + np.random.default_rng(0).uniform(-jitter, jitter, XY.shape)
    clean = over_an_area(xy)
    out = pr.denoise(pr.Gather(wavefields.with_noise(clean), T, xy))
    assert pr.quality(clean, out.signal) > 13.4
    np.testing.assert_allclose(out.signal + out.noise, out.gather, atol=1e-5)
    assert [ax.get_title() for ax in out.plot().axes[:3]] == ["Input", "Signal", "Noise"]


def test_the_plot_shows_leaked_signal():
    on_events = np.abs(CLEAN) > 0.5
    assert resemblance(CLEAN, 0.3 * CLEAN + 0.1 * (NOISY - CLEAN))[on_events].mean() > 0.9
    assert abs(resemblance(CLEAN, NOISY - CLEAN)[on_events].mean()) < 0.1


def test_a_few_traces_are_passed_through():
    with pytest.warns(UserWarning, match="passed through.*5 positions"):
        np.testing.assert_array_equal(signal_of(NOISY[:5], X[:5]), NOISY[:5])


@pytest.mark.parametrize(("curve", "jitter"), [("parabolic", 0), ("linear", 0), ("auto", 8)])
def test_an_area_is_filled_along_both_coordinates(curve, jitter):
    xy = XY + np.random.default_rng(0).uniform(-jitter, jitter, XY.shape)
    data, kept = over_an_area(xy), wavefields.recorded(len(xy), 0.5)
    out = pr.interpolate(pr.Gather(data[kept], T, xy[kept]), xy, curve)
    assert pr.quality(data[~kept], out[~kept]) > 22
    assert out.curves == {"local": 1}
    np.testing.assert_array_equal(out[kept], data[kept])
    assert [ax.get_title() for ax in out.plot().axes] == ["Recorded", "Filled"]


def test_new_traces_in_noisy_data_are_cleaner_than_the_recorded_ones():
    clean, kept = over_an_area(XY), wavefields.recorded(len(XY), 0.5)
    noisy = clean + 0.5 * (wavefields.with_noise(clean) - clean)
    out = pr.interpolate(pr.Gather(noisy[kept], T, XY[kept]), XY)
    assert pr.quality(clean[~kept], out[~kept]) > 14


def test_missing_lines_are_filled_or_said_to_be_doubtful():
    kept = XY[:, 1] % 50 == 0
    data = over_an_area(XY)
    out = pr.interpolate(pr.Gather(data[kept], T, XY[kept]), XY, "linear")
    assert pr.quality(data[~kept], out[~kept]) > 12
    aliased = ricker_event(T, 0.1 + 1.2e-3 * XY[:, 1])
    with pytest.warns(UserWarning, match="cannot be trusted"):
        pr.interpolate(pr.Gather(aliased[kept], T, XY[kept]), XY, "linear")


def test_vectors_along_a_line_keep_their_sides():
    x = X - 800
    data, kept = ricker_event(T, 0.5 + 3e-4 * x), np.arange(len(x)) % 4 != 1
    xy = np.outer(x, [0.6, 0.8])
    out = pr.interpolate(pr.Gather(data[kept], T, xy[kept]), xy, "linear")
    assert pr.quality(data[~kept], out[~kept]) > 25


def test_an_operator_fills_and_isolates_once_it_has_axes():
    radon = pr.ParabolicRadon(T, X, np.linspace(-0.1, 0.3, 41))
    composed = pylops.Diagonal(1 + X / 1000, dims=radon.dimsd, axis=0) @ radon
    flat, curved = (ricker_event(T, 0.4 + q * (X / X[-1]) ** 2, 1 + X / 1000) for q in (0, 0.2))
    kept = np.arange(len(X)) % 4 != 1
    some = pr.Gather((flat + curved)[kept], T, X[kept])
    with pytest.raises(TypeError, match=r"composed\.panel_axes = radon\.panel_axes"):
        pr.interpolate(some, X, composed)
    composed.panel_axes = radon.panel_axes
    filled = pr.interpolate(some, X, composed)
    assert pr.quality((flat + curved)[~kept], filled[~kept]) > 30
    assert pr.quality(curved, pr.isolate(filled, pr.MoveoutAbove(0.1), composed).event) > 25
    with pytest.raises(ValueError, match="other offsets"):
        pr.interpolate(some, X, pr.ParabolicRadon(T, X + 1, [0, 0.2]))
    with pytest.raises(ValueError, match="must include those of the recorded"):
        pr.interpolate(some, X + 1, pr.ParabolicRadon(T, X + 1, [0, 0.2]))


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


def test_a_noisy_channel_is_replaced_beside_a_strong_event_too():
    random = np.random.default_rng(0)
    t = 0.004 * np.arange(600)
    strong = 20 * ricker_event(t, 0.3 + X / 6000) + ricker_event(t, 1.5 - X / 6000)
    noise = 0.05 * random.standard_normal(strong.shape)
    bad = [9, 30, 52]
    noise[bad] *= 20
    signal = pr.denoise(pr.Gather(strong + noise, t, X)).signal
    assert np.std((signal - strong)[bad]) < 0.1
