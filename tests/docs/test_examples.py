"""The docs' examples run and print what they show, and their links lead somewhere."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import rankwave
from rankwave.spec import load_spec, read_document, read_spec
from rankwave.spec.presets import PRESETS
from tests.support import serve

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
DEFAULT_URL = "http://127.0.0.1:8050"


def examples(page, *languages):
    blocks = re.findall(r"^```(\w+)\n(.*?)^```$", page.read_text(), re.DOTALL | re.MULTILINE)
    return [text for language, text in blocks if language in languages]


def pages_with(*languages):
    pages = [page for page in PAGES if examples(page, *languages)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    """A server of their own, since examples list, rename and delete runs."""
    with serve(tmp_path_factory.mktemp("docs")) as server:
        yield server.url


@pytest.fixture
def run(url, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")

    def output_of(*command):
        live = [part.replace(DEFAULT_URL, url) for part in command]
        done = subprocess.run(live, cwd=tmp_path, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return output_of


@pages_with("python")
def test_python_examples(page, run):
    script = "\n".join([*examples(page, "python"), "print('reached the end')"])
    printed = run(sys.executable, "-c", script)
    assert printed.endswith("reached the end\n")
    for shown in re.findall(r"^```\n\n```text\n(.*?)^```$", page.read_text(), re.S | re.M):
        assert shown in printed


def test_the_tutorials_file_is_the_spec_that_it_builds(monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {}
    for text in examples(ROOT / "docs/tutorial.md", "python")[:2]:
        exec(re.split(r"^\w+ = rankwave.solve", text, flags=re.M)[0], names)
    assert load_spec(names["spec"]).id == load_spec("examples/reach.yaml").id


@pages_with("sh")
def test_shell_examples(page, run):
    strict = 'set -eo pipefail; curl() { command curl --fail-with-body "$@"; }'
    assert run("bash", "-c", "\n".join([strict, *examples(page, "sh")]))


def test_the_readmes_curl_example_returns_the_papers_moments(run):
    (command,) = examples(PAGES[0], "sh")
    body, expected = json.loads(run("sh", "-c", command)), rankwave.solve(PRESETS["paper"].data)
    assert body["mean"] == pytest.approx(expected.mean, abs=1e-10)
    assert body["variance"] == pytest.approx(expected.variance, abs=1e-10)


@pages_with("json", "yaml", "toml")
def test_specs_solve(page):
    for text in examples(page, "json", "yaml", "toml"):
        if "problem" in read_document(text.encode()):
            assert rankwave.solve(read_spec(text.encode())).variance.max() > 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)$", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
