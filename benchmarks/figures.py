"""Draws the figures in docs/images. A guide's figure is the one that its own code saves."""

import contextlib
import re
import tempfile
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from PIL import Image

import pylops_radon as pr

DOCS = Path(__file__).absolute().parents[1] / "docs"
GUIDES = ("multiples", "ground-roll", "slopes", "deblending", "denoising", "filling", "operators")


def run_first_example(guide):
    names = {}
    exec(re.search(r"```python\n(.*?)```", (DOCS / f"{guide}.md").read_text(), re.S)[1], names)
    return names


def panel():
    cmp = pr.datasets.marine_cmp()
    out = pr.demultiple(cmp.gather, cmp.velocity_function)
    whole = pr.transform(
        cmp.gather, "stretched", parameters=np.linspace(1300, 3000, 171), solver="fista"
    )
    figure, (left, right) = plt.subplots(1, 2, figsize=(8, 5.5), sharey=True, layout="constrained")
    cmp.gather.plot(ax=left, clip=0.2).set_title("Gather")
    pr.plot_panel(whole.operator, whole.values, ax=right, region=out.region, clip=0.05)
    right.set(title="Panel; multiples are inside the green line", ylim=(4.5, 1))
    figure.savefig("panel.png")


def jobs(examples):
    marine, land, blended, cube = (
        examples[name] for name in ("multiples", "ground-roll", "deblending", "filling")
    )
    shots = blended["shots"]
    line = cube["y"] == 150
    section = pr.Gather(cube["filled"][line], cube["t"], cube["x"][line], lateral=("x", "m"))
    pairs = {
        "Multiples and swell": (marine["cmp"].gather, marine["out"].denoised, 0.12, 1.0),
        "Ground roll": (land["shot"], land["out"].rest, 3 * land["out"].rest.data.std(), 0),
        "Blended shots": (
            *map(shots.with_data, (blended["out"].pseudo, blended["out"].data)),
            0.4,
            0,
        ),
        "Half of a cube": (section.with_data(section * cube["kept"][line, None]), section, 0.6, 0),
    }
    figure, axes = plt.subplots(
        2, 4, figsize=(11, 6.5), sharex="col", sharey="col", layout="constrained"
    )
    for (top, bottom), (title, (before, after, clip, first)) in zip(
        axes.T, pairs.items(), strict=True
    ):
        before.plot(ax=top, clip=clip).set(title=title, xlabel="")
        after.plot(ax=bottom, clip=clip).set(title="After", ylim=(after.taxis[-1], first))
    figure.savefig("jobs.png")


if __name__ == "__main__":
    warnings.simplefilter("error", UserWarning)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        jobs({guide: run_first_example(guide) for guide in GUIDES})
        panel()
        for path in Path().glob("*.png"):  # with a palette, they take a third of the space
            Image.open(path).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(
                DOCS / "images" / path.name, optimize=True
            )
