"""What a release offers, and the script that stores it for ``project/test_releases.py``.

To add a release, run ``python tests/release.py`` in an empty folder under ``tests/releases``, with
that release's code on PYTHONPATH. What it writes is never made again by later code.
"""

import importlib
import inspect
import json
import pkgutil
from contextlib import suppress
from pathlib import Path
from unittest import mock

import numpy as np
import typer

import pylops_radon as pr
from pylops_radon import cli

T = 0.2 + 0.004 * np.arange(40)
X = np.array([0.0, 40, 90, -130, 200])
V = [1500, 2500]
Q = [0, 0.03]

OPERATORS = {
    "ApexShiftedRadon": lambda: pr.ApexShiftedRadon(T, X, V, apexes=[0, 50]),
    "AVORadon": lambda: pr.AVORadon(pr.ParabolicRadon(T, X, Q), weights=[1, 1, 0, 1, 1]),
    "Blending": lambda: pr.Blending(T, [0.05, 0, 0.111], 2),
    "FosterMosherRadon": lambda: pr.FosterMosherRadon(T, X, Q, 300),
    "FourthOrderRadon": lambda: pr.FourthOrderRadon(T, X, V, heterogeneity=1.3),
    "FourthOrderRadon tuned": lambda: pr.FourthOrderRadon(T, X, V, 0.3, 2e13),
    "HyperbolicRadon": lambda: pr.HyperbolicRadon(T, X, V, T[:30] - 0.01),
    "LinearRadon": lambda: pr.LinearRadon(T, X, [-1e-4, 0, 3e-4], (5, 80), absolute=True),
    "LocalPlaneWaves": lambda: pr.LocalPlaneWaves(T, X, window=(4, 16), oversampling=1),
    "NMO": lambda: pr.NMO(T, X, 2000),
    "NMO inverse": lambda: pr.NMO(T, X, 2000).inverse(),
    "ParabolicRadon": lambda: pr.ParabolicRadon(T, X, Q, 150),
    "RestrictedRadon": lambda: pr.HyperbolicRadon(T, X, V).restrict(probe(80).reshape(2, 40) > 0),
    "ShiftedHyperbolicRadon": lambda: pr.ShiftedHyperbolicRadon(T, X, V, 1.3),
    "StoltMapping": lambda: pr.StoltMapping(T, 40, V, (6, 48)),
    "StoltRadon": lambda: pr.StoltRadon(T, X, V),
    "StoltRadon even": lambda: pr.StoltRadon(T, 30 * np.arange(6), V, padding=0.5),
    "StretchedRadon": lambda: pr.StretchedRadon(T, X, V),
    "TimeInvariantRadon": lambda: pr.TimeInvariantRadon(T, X, Q, lambda x, q: q * x / 99),
    "TimeVariantRadon": lambda: pr.TimeVariantRadon(T, X, Q, lambda t, x, q: t + q * x / 99),
}

MOVEOUTS = "--parameters 0 0.1 3"
VELOCITIES = "--parameters 1500 2500 3"
PANELS = {
    "parabolic.su": MOVEOUTS,
    "avo.su": f"{MOVEOUTS} --avo",
    "linear.sgy": "--curve linear --absolute --parameters 0 0.0002 3",
    "foster-mosher.su": f"--curve foster-mosher --depth 900 --band 2 70 {MOVEOUTS}",
    "hyperbolic.su": f"--curve hyperbolic {VELOCITIES}",
    "stretched.su": f"--curve stretched {VELOCITIES}",
    "fourth-order.su": f"--curve fourth-order --heterogeneity 1.2 {VELOCITIES}",
    "tuned.su": f"--curve fourth-order --t0 0.2 --mu4 2e13 {VELOCITIES}",
    "shifted.su": f"--curve shifted-hyperbolic --heterogeneity 1.2 {VELOCITIES}",
}
INTERRUPTED_COMMAND = "demultiple line.su command.su --cut 0.05 --workers 1"
INTERRUPTED_STACK = "stack falling.su stack.su --workers 1"


def probe(size):
    """Values that look random, and do not depend on NumPy's generators."""
    return np.cos(np.arange(size) ** 2.0)


def pair(op):
    """The forward and the adjoint of a probe, end to end."""
    return np.r_[op.matvec(probe(op.shape[1])), op.rmatvec(probe(op.shape[0]))]


def wavelet_forward(op):
    """The forward of a wavelet in every row: a model well inside the operator's band."""
    return op @ pr.datasets.ricker_event(op.tauaxis, np.full(op.dims[0], 0.27), frequency=30)


def doubled(gather):
    return 2 * gather


def objects():
    """An instance of each public class that has attributes of its own."""
    cmp = pr.datasets.marine_cmp(water_bottom=0.5, samples=400)
    picks = cmp.velocity_function
    region = pr.SlowerThan(picks, 0.9, 0.9)
    return {name: make() for name, make in OPERATORS.items()} | {
        "MarineCMP": cmp,
        "Gather": cmp.gather,
        "VelocityFunction": picks,
        "VelocityField": pr.VelocityField({1: picks}),
        "SlowerThan": region,
        "MoveoutAbove": pr.MoveoutAbove(0.1),
        "Polygon": pr.Polygon([(0, 0), (1, 0), (1, 1)]),
        "RegionField": pr.RegionField({(1, 2): region}),
        "Demultiple": pr.demultiple_hyperbolic(cmp.gather, region),
        "Isolation": pr.isolate(cmp.gather, region, "hyperbolic"),
        "VelocitySpectrum": pr.velocity_spectrum(cmp.gather),
        "Inversion": pr.invert(OPERATORS["NMO"](), probe(200)),
    }


def arguments(function):
    """(name, kind, default) of each argument; the default is None if there is none."""
    return [
        [name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for name, p in inspect.signature(function).parameters.items()
    ]


def flags():
    commands = typer.main.get_command(cli._app).commands
    return {
        name: sorted(flag for p in command.params for flag in [*p.opts, *p.secondary_opts])
        for name, command in commands.items()
    }


def _callables():
    """Every function, class and method whose path has no underscore."""
    for found in pkgutil.walk_packages(pr.__path__, "pylops_radon."):
        if "._" in found.name:
            continue
        for name, value in vars(importlib.import_module(found.name)).items():
            if name.startswith("_") or getattr(value, "__module__", None) != found.name:
                continue
            if not callable(value):
                continue
            yield f"{found.name}:{name}", value
            for method, member in vars(value).items() if isinstance(value, type) else ():
                if inspect.isfunction(member) and not method.startswith("_"):
                    yield f"{found.name}:{name}.{method}", member


def _exported_callables():
    """Those that a package exports from a private module, with their methods."""
    for package in (pr, *([pr.processing] if hasattr(pr, "processing") else [])):
        for name in package.__all__:
            value = getattr(package, name)
            if callable(value) and "._" in value.__module__:
                if not isinstance(value, type):
                    yield f"{package.__name__}:{name}", value
                for method, member in inspect.getmembers(value, inspect.isfunction):
                    if isinstance(value, type) and not method.startswith("_"):
                        yield f"{package.__name__}:{name}.{method}", member


def steps():
    """A program on every name in ``pylops_radon.processing``, which 0.2.0 brought."""
    p = pr.processing
    cmp = pr.datasets.marine_cmp(water_bottom=0.5, samples=400, offsets=50 * np.arange(1, 33))
    gather, picks = cmp.gather, cmp.velocity_function
    bottom = p.water_bottom_time(gather, "auto", picks)
    region = p.below_water_bottom(pr.SlowerThan(picks), gather, p.pick_water_bottom(gather, picks))
    prepared = p.prepare(gather, gain=1, start=region.start)
    p.check_separable(prepared, region)
    fitted = p.fit(p.choose_operator(prepared, "stretched", region), prepared)
    placed = p.place_region(fitted, p.find_primaries(fitted, picks)).below(region.start)
    whole = p.prepare(gather)
    hyperbolas = p.choose_operator(whole, "hyperbolic")
    scan = p.scan_velocities(hyperbolas, whole)
    chain = p.best_chain(p.primary_peaks(hyperbolas, whole, scan.peaks, bottom), 0.045, bottom)
    layer = p.predict_water_layer(whole, bottom)
    matched = p.subtract_adaptively(gather, 3 * cmp.multiples)
    gappy = p.prepare(gather.with_data(gather * (np.arange(32) != 9)[:, None]))
    filled = p.fill_traces(gappy, {"ours": lambda part: p.fit(hyperbolas, part)})
    vectors = gather.offsets[:, None] * np.c_[np.cos(np.arange(32)), np.sin(np.arange(32))]
    wide = p.prepare(pr.Gather(gather, gather.taxis, vectors), velocity_function=picks)
    elliptical = p.fit_azimuthal(p.choose_operator(wide), wide)
    times = pr.dithered_times(32, 1.6, saving=0.4, seed=0)
    blending = pr.Blending(gather.taxis, times, forceflat=False, dtype="float32")
    record = p.without_erratic_noise(blending, blending @ gather.data, gather.offsets)
    spectrum = p.Spectrum(gather.data, gather.dt)
    waves = spectrum.plane_waves(gather.taxis, gather.offsets, 3)
    by_basis = p.ShotSeparator(blending, waves, spectrum.period)
    on_a_grid = p.GridSeparator(blending, gather.offsets, spectrum)
    curve = p.register_curve("cubic", delay=lambda x, q: q * abs(x) ** 3)
    results = {
        "subtract": p.subtract(prepared, fitted, placed).multiples.data,
        "separate": p.separate(prepared, p.fit_diffractions(fitted), region).event.data,
        "chain": np.interp([0.6, 0.7], chain[:, 0], chain[:, 1]),
        "water layer": np.array([layer.period]),
        "matched": matched.multiples.data,
        "filled": filled.data[9],
        "azimuthal": wide.restore(elliptical.predicted),
        "by basis": by_basis.inversion(record),
        "on a grid": on_a_grid(record)[0],
        "focusing": p.focusing_velocities(gather.data, gather.taxis, gather.offsets, spectrum),
        "vectors": p.offset_vectors(wide.gather),
        "recorded": p.recorded(gappy.gather.data).sum(axis=1),
    }
    assert p.panel_kind("cubic") == p.CURVES["cubic"].kind == "moveouts"
    instances = [prepared, fitted, scan, layer, matched, filled, spectrum, by_basis, on_a_grid]
    instances += [curve, p.CannotFit("why")]
    kinds = [p.Prepared, p.Fitted, p.VelocityScan, p.WaterLayer, p.Matched, p.Filled, p.Spectrum]
    kinds += [p.ShotSeparator, p.GridSeparator, p.Curve, p.CannotFit]
    assert [type(instance) for instance in instances] == kinds
    thinned = {
        name: np.float32(v[::4, ::2] if v.shape == gather.shape else v)
        for name, v in results.items()
    }
    return thinned, {type(instance).__name__: instance for instance in instances}


def _attributes(instance):
    import pylops

    inherited = dir(pylops.Identity(1))
    names = [name for name in dir(instance) if not name.startswith("_") and name not in inherited]
    return [name for name in names if hasattr(instance, name)]


def _command(line):
    with suppress(SystemExit):
        cli.main(line.split())


def _record_files():
    t, x = 0.004 * np.arange(80), 100.0 * np.arange(1, 6)
    data = pr.datasets.ricker_event(t, 0.1 + 0 * x, frequency=30)
    data += pr.datasets.ricker_event(t, 0.15 + 0.1 * (x / 500) ** 2, frequency=30)
    pr.write_gathers("gather.su", pr.Gather(data, t, x, key=1))
    pr.write_gathers("line.su", [pr.Gather(k * data, t, x, key=k) for k in (1, 2, 3)])
    falling = [pr.Gather(k * data, t, x, key=k) for k in (5, 4, 3, 2)]
    pr.write_gathers("falling.su", falling)
    for name, options in PANELS.items():
        _command(f"transform gather.su {name} {options}")
        _command(f"transform {name} back.su --inverse --like gather.su --overwrite")
        yield name, next(pr.read_gathers("back.su")).data
    Path("back.su").unlink()

    read = pr.io.reading.Source.gather

    def stop_at_the_third(source, key, positions):
        if key == 3:
            raise KeyboardInterrupt
        return read(source, key, positions)

    with mock.patch.object(pr.io.reading.Source, "gather", stop_at_the_third):
        _command(INTERRUPTED_COMMAND)
        _command(INTERRUPTED_STACK)
        with suppress(KeyboardInterrupt):
            pr.process_survey(doubled, "line.su", "call.su", workers=1, progress=False)


def _record():
    of_steps, instances = steps() if hasattr(pr, "processing") else ({}, {})
    modules = [found.name for found in pkgutil.walk_packages(pr.__path__, "pylops_radon.")]
    surface = {
        "exports": {
            name: getattr(pr, name).__module__ for name in pr.__all__ if callable(getattr(pr, name))
        },
        "modules": [name for name in modules if "._" not in name],
        "callables": {
            path: arguments(value) for path, value in (*_callables(), *_exported_callables())
        },
        "attributes": {name: _attributes(value) for name, value in (objects() | instances).items()},
        "flags": flags(),
        "steps": pr.processing.__all__ if of_steps else [],
    }
    parts = [
        f"{json.dumps(part)}: " + json.dumps(content).replace('], "', '],\n  "')
        for part, content in surface.items()
    ]
    Path("surface.json").write_text("{" + ",\n".join(parts) + "}\n")
    results = {name: pair(make()) for name, make in OPERATORS.items()}
    results["StretchedRadon wavelet"] = wavelet_forward(OPERATORS["StretchedRadon"]())
    np.savez_compressed("results.npz", **results, **of_steps, **dict(_record_files()))


if __name__ == "__main__":
    _record()
