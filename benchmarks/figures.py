"""Draws the figures in docs/images, with the calls that the manual shows."""

from pathlib import Path

import pylops_radon as pr

IMAGES = Path(__file__).parents[1] / "docs/images"

cmp = pr.datasets.marine_cmp(noisy=True)
out = pr.demultiple(cmp.gather, cmp.velocity_function)
out.plot().savefig(IMAGES / "demultiple.png", dpi=70)
print(
    f"Q: {pr.quality(cmp.primaries, cmp.gather):.1f}, {pr.quality(cmp.primaries, out.denoised):.1f}"
)
