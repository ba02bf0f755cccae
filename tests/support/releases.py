"""The code of an earlier release, from the repository's history."""

import subprocess
from pathlib import Path

_COMMIT = "c21ece6"
_FOLDERS = ("core", "backend", "worker", "frontend")


def first_release(folder):
    """Unpacks release 0.1.0, and returns the environment in which Python finds it first."""
    command, root = ["git", "archive", _COMMIT, *_FOLDERS, "examples"], Path(__file__).parents[2]
    archive = subprocess.run(command, cwd=root, capture_output=True, check=True)
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
    return {"PYTHONPATH": ":".join(str(Path(folder, name)) for name in _FOLDERS)}
