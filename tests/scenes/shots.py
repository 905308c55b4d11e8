"""A shot-sorted 3D survey, its job, and what watches a run of it."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial

import pylops_radon as pr

SAMPLES, GATHERS, FOLD = 200, 24, 12
JOB = partial(pr.demultiple_parabolic, region=pr.MoveoutAbove(0.06), reference_offset=1200)
run = partial(pr.process_survey, key=("iline", "xline"), workers=1, progress=False)


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)


@contextmanager
def process(*arguments, **options):
    child = subprocess.Popen(
        [sys.executable, *map(str, arguments)], start_new_session=True, **options
    )
    try:
        yield child
    finally:
        child.kill()
        child.wait()


def scaled(gather, factor=2.0):
    if os.environ.get("FAIL_AT") == str(gather.header("cdp")[0]):
        raise ZeroDivisionError("bad luck")
    return factor * gather


def samples(path):
    return next(pr.read_gathers(path, None)).data
