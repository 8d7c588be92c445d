import json

import pytest

from app.cli.main import run
from app.clinic import create_clinic, sign_in

ADMIN, PASSWORD = "test-admin", "test password"


@pytest.fixture
def protected(tmp_path, monkeypatch):
    """A clinic with accounts, signed in to as its administrator, here and on the command line."""
    recovery_key = create_clinic(tmp_path / "clinic", "Test clinic", ADMIN, PASSWORD)
    monkeypatch.setenv("REPRISE_USER", ADMIN)
    monkeypatch.setenv("REPRISE_PASSWORD", PASSWORD)
    with sign_in(tmp_path / "clinic", ADMIN, PASSWORD) as clinic:
        clinic.recovery_key, clinic.password = recovery_key, PASSWORD
        yield clinic


@pytest.fixture
def cli(capsys):
    class Cli:
        def ok(self, *arguments):
            status = run(list(map(str, arguments)))
            out, err = capsys.readouterr()
            assert status == 0, err
            return out

        def json(self, *arguments):
            return json.loads(self.ok(*arguments, "--json"))

        def refused(self, *arguments):
            """The one line that says why."""
            assert run(list(map(str, arguments))) != 0
            (line,) = capsys.readouterr().err.splitlines()
            return line

    return Cli()
