"""SIGKILL at 200 seeded moments of recording, importing and backing up."""

import tempfile
from pathlib import Path

from tests.benchmarks.figures import Figure
from tests.kills import kill_once

KILLS = 200


def run():
    failed, lost_s = [], 0.0
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(KILLS):
            try:
                lost_s = max(lost_s, kill_once(Path(folder, str(seed)), seed).get("lost_s", 0))
            except AssertionError:
                failed.append(seed)
    measured = f"{KILLS - len(failed)} of {KILLS}" + (f" (not seeds {failed})" if failed else "")
    yield Figure("Kills after which verify passes and nothing saved is missing", measured, "all", not failed)
    yield Figure("Most EEG lost to a kill", f"{lost_s:.2f} s", "1 s", lost_s <= 1)
