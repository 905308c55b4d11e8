"""The threads that operators share."""

import os
import subprocess
import sys

import pytest

LATE = """
import atexit, threading, numpy as np, pylops_radon as pr
def work(when):
    op = pr.HyperbolicRadon(0.004 * np.arange(900), 25.0 * np.arange(90), np.arange(1500, 3000, 20))
    print(when, bool((op.H @ np.ones(op.dimsd)).any()))
atexit.register(work, "at exit")
threading.Thread(target=lambda: (threading.main_thread().join(), work("late"))).start()
"""


@pytest.mark.slow
def test_an_operator_that_is_first_used_after_the_main_thread_has_ended():
    environment = os.environ | {"NUMBA_NUM_THREADS": "2"}
    done = subprocess.run([sys.executable, "-c", LATE], env=environment, capture_output=True)
    assert done.stdout.decode().splitlines() == ["late True", "at exit True"], done.stderr
