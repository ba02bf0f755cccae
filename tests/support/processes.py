"""Starting processes, waiting on them, and ending them by their ids."""

import os
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

RANKWAVE = (str(Path(sys.executable).with_name("rankwave")),)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_until(condition, seconds=60, interval=0.05):
    """The first true value of `condition()`. The deadline is generous: it is not a speed test."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still waiting after {seconds} s"
        time.sleep(interval)
    return value


def environment(extra=None):
    """This process's environment, without the developer's own Rankwave settings."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("RANKWAVE_")}
    return kept | {name: str(value) for name, value in (extra or {}).items()}


def rankwave(*arguments, env=None, command=RANKWAVE, **options):
    """Run the real command to its end."""
    return subprocess.run(
        [*command, *map(str, arguments)],
        env=environment(env),
        capture_output=True,
        text=True,
        timeout=240,
        **options,
    )


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def kill(*processes):
    """kill -9, after freezing them all so that none can react to another's death."""
    for act in (psutil.Process.suspend, psutil.Process.kill):
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                act(process)
    wait_until(lambda: not any(map(is_alive, processes)))


class Daemon:
    """A long-lived process, whose output goes to a file."""

    def __init__(self, command, log_file, env=None, **options):
        self.log_file = log_file
        log_file.parent.mkdir(parents=True, exist_ok=True)
        with log_file.open("wb") as output:
            self.popen = subprocess.Popen(
                list(map(str, command)),
                env=environment(env),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                **options,
            )
        self.process = psutil.Process(self.popen.pid)

    @property
    def log(self):
        return self.log_file.read_text(errors="replace")

    def family(self):
        with suppress(psutil.NoSuchProcess):
            return [self.process, *self.process.children(recursive=True)]
        return []

    def wait_until(self, condition, seconds=60):
        def met():
            assert self.popen.poll() is None, f"it ended early:\n{self.log}"
            return condition()

        return wait_until(met, seconds, interval=0.02)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        family = self.family()
        self.popen.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.popen.wait(20)
        kill(*family)
        self.popen.wait()
