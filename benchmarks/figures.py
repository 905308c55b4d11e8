"""Draws the figures in docs/images, with the calls that the manual shows."""

from pathlib import Path

import pylops_radon as pr

IMAGES = Path(__file__).parents[1] / "docs/images"

cmp = pr.datasets.marine_cmp(noisy=True)
out = pr.demultiple(cmp.gather, cmp.velocity_function)
out.plot().savefig(IMAGES / "demultiple.png", dpi=70)
before = pr.quality(cmp.primaries, cmp.gather)
after = pr.quality(cmp.primaries, out.denoised)
print(f"demultiple: Q from {before:.1f} to {after:.1f} dB")
