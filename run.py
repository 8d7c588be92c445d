"""Start Reprise from a checkout. It installs what it needs into `.venv` first.

python run.py [ARGS]        the app; try --demo
python run.py cli [ARGS]    reprise-cli
python run.py test [ARGS]   the tests
python run.py bench [NAME]  the benchmarks
python run.py lint          ruff, mypy and import-linter
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(PROGRAMS / "python")
OLDEST_PYTHON = (3, 11)


def install(extra: str = "") -> None:
    """Does nothing if this `pyproject.toml` has been installed from this folder before."""
    stamp = VENV / f"installed-{extra or 'app'}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing into {VENV}. The first time takes a few minutes.", file=sys.stderr, flush=True)
    if not any(PROGRAMS.glob("pip*")):
        try:
            venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
        except (subprocess.CalledProcessError, SystemExit):
            sys.exit("Python cannot make an environment. On Debian or Ubuntu: sudo apt install python3-venv")
    target = f".[{extra}]" if extra else "."
    if subprocess.call(
        [PYTHON, "-m", "pip", "install", "--quiet", "--editable", target], cwd=ROOT, stdout=sys.stderr
    ):
        sys.exit("The installation failed. The messages above say why.")
    stamp.write_text(wanted)


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("Reprise needs Python {}.{} or later.".format(*OLDEST_PYTHON))
    verb, rest = (arguments[0], arguments[1:]) if arguments else ("", [])
    if verb == "lint":
        install("test,lint")
        checks = [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"]]
        return max(subprocess.call([str(PROGRAMS / tool), *flags], cwd=ROOT) for tool, *flags in checks)
    if verb in ("test", "bench"):
        install("test")
        if missing := subprocess.call([PYTHON, "-m", "ui.system_libraries"], cwd=ROOT):
            return missing
        module = ["pytest", "--numprocesses=4"] if verb == "test" else ["tests.benchmarks"]
        return subprocess.call([PYTHON, "-m", *module, *rest], cwd=ROOT)
    install()
    command = [PYTHON, "-m", *(["app.cli.main", *rest] if verb == "cli" else ["ui.main", *arguments])]
    if os.name != "nt":  # So that signals reach the program itself.
        os.execv(PYTHON, command)
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
