"""The product as a stranger gets it: a new environment, outside the checkout, read-only.

These need the package index and a few minutes, so `make test-install` runs them on their own.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import httpx
import numpy as np
import pytest

import rankwave
from rankwave.spec.presets import PRESETS
from tests.support import serve
from tests.support.processes import environment

pytestmark = pytest.mark.install

ROOT = Path(__file__).parents[2]
# Root ignores permission bits until it gives up its capabilities.
UNPRIVILEGED = ("setpriv", "--bounding-set=-all", "--inh-caps=-all") if os.geteuid() == 0 else ()


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def build_wheel(source, folder):
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, source)
    return next(folder.glob("rankwave-*.whl"))


def contents(wheel):
    with zipfile.ZipFile(wheel) as archive:
        return {item.filename: item.CRC for item in archive.infolist()}


@pytest.fixture(scope="module")
def files():
    """What a commit of the working tree would hold."""
    listed = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    return [name for name in listed.split("\0") if (ROOT / name).is_file()]


def copy(names, folder):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    return folder


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    return build_wheel(ROOT, tmp_path_factory.mktemp("wheel"))


def test_the_wheel_holds_every_file_of_the_packages_and_the_presets(wheel, files):
    parts = [name.partition("/") for name in files]
    expected = {path for top, _, path in parts if top in ("core", "backend", "worker", "frontend")}
    expected |= {f"rankwave/spec/examples/{path}" for top, _, path in parts if top == "examples"}
    assert {f"rankwave/spec/examples/{name}.json" for name in PRESETS} <= expected
    assert {name for name in contents(wheel) if ".dist-info/" not in name} == expected


def test_a_git_url_gives_the_same_wheel(wheel, files, tmp_path):
    repository = copy(files, tmp_path / "repository")
    git = ("git", "-C", repository, "-c", "user.name=test", "-c", "user.email=test@localhost")
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Snapshot"]):
        run(*git, *words)
    assert contents(build_wheel(f"git+{repository.as_uri()}", tmp_path)) == contents(wheel)


def test_the_dockerfile_copies_enough_for_the_same_wheel(wheel, files, tmp_path):
    copied = " ".join(re.findall(r"(?m)^COPY (.+) /src", (ROOT / "Dockerfile").read_text())).split()
    source = copy([name for name in files if name.split("/")[0] in copied], tmp_path / "source")
    assert contents(build_wheel(source, tmp_path)) == contents(wheel)


@pytest.fixture(scope="module")
def installed(wheel, tmp_path_factory):
    """The `rankwave` command of an environment with no extras, which it cannot write to."""
    folder = tmp_path_factory.mktemp("read only")
    run(sys.executable, "-m", "venv", folder)
    run(folder / "bin/pip", "install", "-c", ROOT / "constraints.txt", wheel)
    run("chmod", "-R", "a-w", folder)
    assert subprocess.run([*UNPRIVILEGED, "touch", folder / "x"], capture_output=True).returncode
    yield (*UNPRIVILEGED, folder / "bin/rankwave")
    run("chmod", "-R", "u+w", folder)


@pytest.fixture
def home(tmp_path_factory, monkeypatch):
    """One new home folder for these tests, which is also where they run."""
    folder = tmp_path_factory.getbasetemp() / "home"
    folder.mkdir(exist_ok=True)
    monkeypatch.chdir(folder)
    for name in ("PYTHONPATH", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "XDG_DATA_HOME"):
        monkeypatch.delenv(name, raising=False)
    return {"HOME": folder}


def test_solve_works_from_a_read_only_install(installed, home):
    arguments = ("solve", "--preset", "paper", "--json", "--out", "paper.nc")
    body = json.loads(run(*installed, *arguments, env=environment(home)))
    np.testing.assert_allclose(body["mean"], rankwave.solve(PRESETS["paper"].data).mean, rtol=1e-10)
    assert (home["HOME"] / "paper.nc").read_bytes().startswith(b"\x89HDF")
    assert list(home["HOME"].rglob("*.nbi")), "compiled kernels are kept for the next start"


def test_serve_works_from_a_read_only_install(installed, home, tmp_path):
    with serve(tmp_path, env=home, command=installed) as server, server.client() as client:
        assert [preset.name for preset in client.presets()] == list(PRESETS)
        (point,) = client.study(PRESETS["paper"].data, {"method.rank": [9]}, timeout=240).runs
        assert point.errors.mean == pytest.approx(0.079364, rel=0.02)
        with httpx.Client(base_url=server.url, trust_env=False, timeout=60) as browser:
            pages = browser.get("/").text + browser.get("/docs").text
            links = re.findall(r'(?:src|href)="(?!data:)([^"]+)"', pages)
            assert any("/assets/" in link for link in links)
            for link in (*links, "/_dash-layout"):
                assert link.startswith("/")
                answer = browser.get(link)
                assert answer.status_code == 200, link
                assert "html" not in answer.headers["content-type"], link
        assert "Traceback" not in server.log
