import pytest

from tests.kills import kill_once


@pytest.mark.parametrize("seed", range(10))
def test_a_kill_loses_nothing_that_was_reported_as_saved(tmp_path, seed):
    kill_once(tmp_path / "victim", seed)
