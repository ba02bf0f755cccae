"""The real `rankwave serve` and `rankwave worker`."""

import re
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path

import httpx
import psutil

from rankwave import Client
from rankwave.settings import Settings
from rankwave.store import Store, users
from tests.support.processes import RANKWAVE, Daemon, is_alive

_FIRST_START_SECONDS = 240  # The kernels may have to be compiled.


def _live_children(process):
    return list(filter(is_alive, process.children()))


def _idle_children(process):
    """Not one that is still on a cancelled job, and so is about to be replaced."""
    with suppress(psutil.NoSuchProcess):
        return [child for child in process.children() if child.status() == psutil.STATUS_SLEEPING]
    return []


class WithWorkers(Daemon):
    def workers(self, duty=""):
        """The live workers by name, as the log announced them."""
        found = {}
        for name, pid in re.findall(r"worker (\S+) started as process (\d+)", self.log):
            with suppress(psutil.NoSuchProcess):
                if f"-{duty}" in name and is_alive(process := psutil.Process(int(pid))):
                    found[name] = process
        return found

    def job_processes(self, duty=""):
        return [job for worker in self.workers(duty).values() for job in _live_children(worker)]

    @contextmanager
    def frozen(self, *duties):
        """Halt these workers' job processes, so that jobs start but cannot end until we say."""
        jobs = []
        for duty in duties or ("quick", "general"):
            self.wait_until(lambda duty=duty: self.workers(duty))
            for worker in self.workers(duty).values():
                jobs += self.wait_until(partial(_idle_children, worker))
        for job in jobs:
            job.suspend()
        try:
            yield
        finally:
            for job in jobs:
                with suppress(psutil.NoSuchProcess):
                    job.resume()

    def starts(self, run_id):
        """The workers that have started this run or reference, in order."""
        return re.findall(rf"{run_id} started on (\S+)", self.log)

    def worker_on(self, run_id):
        """The worker that started the run last. Its one child is the job's process."""
        name = self.wait_until(lambda: self.starts(run_id))[-1]
        return self.wait_until(lambda: self.workers().get(name))


class Server(WithWorkers):
    """`.http` speaks to /api/v1 with no token."""

    def __init__(self, folder, options, env, command=RANKWAVE):
        self.data_dir = Path(folder, "data")
        self.env = {"RANKWAVE_PORT": 0, "RANKWAVE_WORKERS": 1, **(env or {})}
        arguments = [*command, "serve", "--data-dir", self.data_dir, *options]
        super().__init__(arguments, Path(folder, "serve.log"), self.env)

    def wait_for_address(self):
        self.url = self.wait_until(lambda: re.search(r"http://\S+", self.log))[0]
        self.http = httpx.Client(base_url=f"{self.url}/api/v1", timeout=120, trust_env=False)

    def is_healthy(self):
        with suppress(httpx.TransportError):
            return self.http.get("/health").status_code == 200
        return False

    def wait_until_healthy(self):
        self.wait_until(self.is_healthy, _FIRST_START_SECONDS)

    def client(self, token=None):
        return Client(self.url, token, retries=0)

    def store(self):
        """The server's own catalogue, files and queue, to look into or to damage."""
        names = ("database_url", "redis_url", "results_dir")
        places = {name: self.env.get(f"RANKWAVE_{name.upper()}") for name in names}
        return closing(Store(Settings(data_dir=self.data_dir, **places)))

    def result_file(self, run_id):
        with self.store() as store:
            return store.files.path(run_id)

    def add_user(self, name, role="member"):
        """A new user's token."""
        with self.store() as store:
            return users.add(store.database, users.User(name, role))

    def settled(self, *ids, token=None):
        """These runs once nothing about them is still to come."""
        client = self.client(token)
        assert all(client.views.errors(id, wait=120) for id in ids)
        return [client.runs.get(id) for id in ids]

    def valkey(self):
        return next(child for child in self.process.children() if "valkey" in child.name())


@contextmanager
def serve(folder, *options, env=None, healthy=True, command=RANKWAVE):
    """A server with its data under `folder`; the same folder again is a restart.

    Unless told otherwise, it takes a free port and has one general worker.
    """
    with Server(folder, options, env, command) as server:
        server.wait_for_address()
        if healthy:
            server.wait_until_healthy()
        with closing(server.http):
            yield server


@contextmanager
def worker(folder, env, command=RANKWAVE):
    arguments = [*command, "worker", "--data-dir", Path(folder, "data")]
    with WithWorkers(arguments, Path(folder, "worker.log"), env) as pool:
        pool.wait_until(lambda: pool.workers("general"), _FIRST_START_SECONDS)
        yield pool
