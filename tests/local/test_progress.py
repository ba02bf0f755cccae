"""A bar shows for long work that a person is watching, and for nothing else."""

import io
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import rankwave
from rankwave import progress
from tests.support import wait_until
from tests.support.specs import cheap


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def errors_to(monkeypatch):
    """Sends standard error to a stream, and sets how long work must last to get a bar."""
    monkeypatch.setenv("TERM", "xterm")

    def redirect(stream, patience):
        monkeypatch.setattr(sys, "stderr", stream)
        monkeypatch.setattr(progress, "_PATIENCE_SECONDS", patience)
        return stream

    return redirect


def test_long_work_gets_a_bar_in_a_terminal(errors_to):
    terminal = errors_to(Terminal(), patience=0.01)
    with progress.progress_bar(None) as show:
        show("Solving", 0.25)
        wait_until(lambda: "25%" in terminal.getvalue())
    assert "Solving" in terminal.getvalue()


def test_a_solve_fills_the_bar_when_asked_for_one(errors_to):
    terminal = errors_to(Terminal(), patience=1000)
    rankwave.solve(cheap())
    assert terminal.getvalue() == ""
    rankwave.solve(cheap(), progress=True)
    assert "Solving" in terminal.getvalue() and "100%" in terminal.getvalue()


def test_pipes_pools_and_those_who_decline_get_none(errors_to):
    pipe = errors_to(io.StringIO(), patience=0)
    rankwave.solve(cheap())
    terminal, shares = errors_to(Terminal(), patience=0), []
    rankwave.solve(cheap(), progress=False)
    rankwave.solve(cheap(), progress=shares.append)
    with ThreadPoolExecutor(1) as pool:
        pool.submit(rankwave.solve, cheap()).result()
    assert (pipe.getvalue(), terminal.getvalue(), shares[-1]) == ("", "", 1)
