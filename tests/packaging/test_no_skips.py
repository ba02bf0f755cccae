import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    "source", ["def test_it(): pytest.skip('no browser')", "pytest.importorskip('no_browser')"]
)
def test_a_skip_fails_the_run_only_in_ci(tmp_path, source):
    (tmp_path / "test_skips.py").write_text(f"import pytest\n{source}\ndef test_other(): pass\n")
    (tmp_path / "test_passes.py").write_text("def test_it(): pass\n")

    def run(ci):
        root = str(Path(__file__).parents[2])
        env = os.environ | {"CI": ci, "PYTHONPATH": root, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
        command = [sys.executable, "-m", "pytest", "-p", "tests.no_skips"]
        return subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)

    assert run("").returncode == 0
    failed = run("true")
    assert failed.returncode != 0
    assert "No test may be skipped" in failed.stdout
