"""A progress bar for a terminal or a notebook, which is erased when the work ends."""

import html
import multiprocessing
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

Show = Callable[[str, float], None]

# Quicker work than this shows no bar unasked.
_PATIENCE_SECONDS = 1.0
_NOTEBOOK_SECONDS_PER_UPDATE = 0.2


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def is_watched() -> bool:
    """Whether a person would see a bar. Those of a pool's threads or processes would collide."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or multiprocessing.parent_process():
        return False
    return _in_notebook() or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def progress_bar(shown: bool | None, label: str = "") -> Iterator[Show]:
    """A function of a label and a share. By default it draws if watched work lasts a while."""
    if not (is_watched() if shown is None else shown):
        yield lambda label, share: None
        return
    bar = _NotebookBar(label) if _in_notebook() else _TerminalBar(label)
    timer = threading.Timer(_PATIENCE_SECONDS, bar.open)
    if shown:
        bar.open()
    else:
        timer.start()
    try:
        yield bar.show
    finally:
        timer.cancel()
        if timer.is_alive():
            timer.join()
        bar.close()


class _TerminalBar:
    def __init__(self, label: str) -> None:
        from rich.console import Console
        from rich.progress import Progress

        self._bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
        self._task = self._bar.add_task(label, total=1)

    def open(self) -> None:
        self._bar.start()

    def show(self, label: str, share: float) -> None:
        self._bar.update(self._task, description=label, completed=share)

    def close(self) -> None:
        if self._bar.live.is_started:
            self._bar.stop()


class _NotebookBar:
    """Plain HTML, which needs no widgets."""

    def __init__(self, label: str) -> None:
        self._label, self._share, self._drawn_at = label, 0.0, 0.0
        self._output: Any = None

    def _bundle(self) -> dict[str, str]:
        words = f"{self._label} {self._share:.0%}"
        bar = f'<progress value="{self._share:.3f}"></progress> {html.escape(words)}'
        return {"text/html": bar, "text/plain": words}

    def open(self) -> None:
        display = sys.modules["IPython"].display.display
        self._output = display(self._bundle(), raw=True, display_id=True)

    def show(self, label: str, share: float) -> None:
        self._label, self._share = label, share
        if self._output and time.monotonic() > self._drawn_at + _NOTEBOOK_SECONDS_PER_UPDATE:
            self._drawn_at = time.monotonic()
            self._output.update(self._bundle(), raw=True)

    def close(self) -> None:
        if self._output:
            self._output.update({"text/html": "", "text/plain": ""}, raw=True)
