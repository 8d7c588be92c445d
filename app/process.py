"""Settings of the process, which an entry point makes before NumPy is imported."""

import os
import sys

SWITCH_INTERVAL_S = 0.0005


def tune_process() -> None:
    # The matrices are small: BLAS threads would only spin, on the cores that drawing and recording need.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # A decision gives up the interpreter lock dozens of times, and by default waits 5 ms to get it back.
    sys.setswitchinterval(SWITCH_INTERVAL_S)
