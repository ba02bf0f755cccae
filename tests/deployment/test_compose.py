"""docker-compose.yml without a Docker engine: its rules, and its topology as plain processes."""

import json
import re
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path
from secrets import token_hex
from urllib.parse import urlsplit

import httpx
import numpy as np
import pytest

import rankwave
from rankwave.spec.presets import PRESETS
from tests.support import free_port, postgres_server
from tests.support.processes import Daemon, environment
from tests.support.services import program

ROOT = Path(__file__).parents[2]
BIN = Path(sys.executable).parent
DOCKERFILE = (ROOT / "Dockerfile").read_text()
SECRETS = {"POSTGRES_PASSWORD": token_hex(16), "REDIS_PASSWORD": token_hex(16)}


def read_compose(folder, settings):
    """What Docker's own parser makes of the file, beside a .env with these settings."""
    shutil.copy(ROOT / "docker-compose.yml", folder)
    (folder / ".env").write_text("".join(f"{name}={value}\n" for name, value in settings.items()))
    command = [BIN / "docker-compose", "config", "--format", "json"]
    return subprocess.run(command, cwd=folder, env={}, capture_output=True, text=True)


@pytest.fixture
def services(tmp_path):
    config = read_compose(tmp_path, {**SECRETS, "RANKWAVE_MAX_STUDY_RUNS": 7})
    assert (config.returncode, config.stderr) == (0, "")
    return json.loads(config.stdout)["services"]


@pytest.mark.parametrize("missing", SECRETS)
def test_there_is_no_default_secret(tmp_path, missing):
    config = read_compose(tmp_path, {**SECRETS, missing: ""})
    assert config.returncode != 0
    assert f"{missing} is missing a value: set it in .env" in config.stderr


def test_only_the_web_port_is_published_and_state_is_on_volumes(services):
    assert [name for name, service in services.items() if "ports" in service] == ["web"]
    (port,) = services["web"]["ports"]
    assert str(port["target"]) == services["web"]["environment"]["RANKWAVE_PORT"]
    assert all("healthcheck" in service for service in services.values())
    assert services["postgres"]["volumes"][0]["target"] == "/var/lib/postgresql/data"
    for name in ("web", "worker"):
        (volume,) = services[name]["volumes"]
        results = services[name]["environment"]["RANKWAVE_RESULTS_DIR"]
        assert (volume["source"], volume["target"]) == ("results", results)
        assert re.search(rf"install -d -o rankwave .*{results}\b", DOCKERFILE)
        assert services[name]["depends_on"].keys() == {"postgres", "redis"}
    assert re.findall(r"^USER (.*)", DOCKERFILE, re.MULTILINE) == ["rankwave"]


class Topology:
    """Runs each service's own command and health check. Only addresses and folders are replaced."""

    def __init__(self, services, folder, postgres_port):
        self.services, self.folder = services, folder
        self.ports = {"postgres": postgres_port, "redis": free_port(), "web": free_port()}

    def variables(self, name, replica=""):
        variables = {
            key: value.replace("@postgres:5432", f"@127.0.0.1:{self.ports['postgres']}").replace(
                "@redis:6379", f"@127.0.0.1:{self.ports['redis']}"
            )
            for key, value in self.services[name]["environment"].items()
        }
        return variables | {
            "PGPORT": self.ports["postgres"],
            "RANKWAVE_HOST": "127.0.0.1",
            "RANKWAVE_PORT": self.ports["web"],
            "RANKWAVE_DATA_DIR": self.folder / f"{name}{replica}",
            "RANKWAVE_RESULTS_DIR": self.folder / "results",
        }

    def command(self, words):
        first, *rest = words
        if first == "rankwave":
            return [BIN / first, *rest]
        port = str(self.ports["redis"])
        before = ["-p", port] if first == "redis-cli" else []
        after = ["--bind", "127.0.0.1", "--port", port] if first == "redis-server" else []
        return [program(first), *before, *rest, *after]

    def start(self, name, replica=""):
        command = self.command(self.services[name]["command"])
        log = self.folder / f"{name}{replica}.log"
        return Daemon(command, log, self.variables(name, replica), cwd=self.folder)

    def execute(self, name, words):
        """As `docker compose exec` would."""
        env = environment(self.variables(name))
        return subprocess.run(self.command(words), env=env, capture_output=True, text=True)

    def is_healthy(self, name):
        return self.execute(name, self.services[name]["healthcheck"]["test"][1:]).returncode == 0

    @contextmanager
    def up(self, scale=None):
        with ExitStack() as stack:
            redis = stack.enter_context(self.start("redis"))
            redis.wait_until(lambda: self.is_healthy("redis") and self.is_healthy("postgres"))
            replicas = range(scale or self.services["worker"]["scale"])
            workers = [stack.enter_context(self.start("worker", index)) for index in replicas]
            web = stack.enter_context(self.start("web"))
            for worker in workers:
                worker.wait_until(lambda worker=worker: "started as process" in worker.log, 240)
            web.wait_until(lambda: "Ready at" in web.log)
            yield web, workers


@pytest.fixture
def topology(services, tmp_path):
    psycopg = pytest.importorskip("psycopg", reason="install the postgres extra")
    with postgres_server(tmp_path) as url:
        with psycopg.connect(url, autocommit=True) as connection:
            # The image's entry point does this.
            connection.execute(
                f"CREATE DATABASE {services['postgres']['environment']['POSTGRES_DB']}"
            )
        yield Topology(services, tmp_path, urlsplit(url).port)


def test_the_topology_serves_a_team_and_keeps_its_results(topology):
    url = f"http://127.0.0.1:{topology.ports['web']}"
    paper = PRESETS["paper"].data
    with topology.up() as (web, workers):
        web.wait_until(lambda: topology.is_healthy("web") and topology.is_healthy("worker"))
        assert httpx.get(f"{url}/api/v1/runs", trust_env=False).status_code == 401
        admin = re.search(r"rw_\S+", web.log)[0]
        member = topology.execute("web", ["rankwave", "user", "add", "analyst"]).stdout.strip()
        with rankwave.Client(url, member) as client:
            result = client.solve(paper, timeout=120)
            np.testing.assert_allclose(result.mean, rankwave.solve(paper).mean, rtol=1e-10)
            with pytest.raises(rankwave.SpecError, match="the limit is 7"):
                client.study(paper, {"method.rank": list(range(1, 9))})

            # Scaling down: the other worker carries on.
            workers[0].popen.send_signal(signal.SIGTERM)
            assert workers[0].popen.wait(60) == 0
            study = client.study(paper, {"method.rank": [2, 4]}, timeout=120)
            errors = [run.errors.mean for run in study.runs]
            assert errors == pytest.approx([0.220098, 0.188293], rel=0.02)

    assert not topology.is_healthy("worker")

    # `down` and `up`: only the volumes outlive the containers.
    for name in ("web", "worker0", "worker1"):
        shutil.rmtree(topology.folder / name, ignore_errors=True)
    with topology.up(scale=1) as (web, workers), rankwave.Client(url, admin) as client:
        assert "rw_" not in web.log
        assert client.runs.get(result.id).owner == "analyst"
        np.testing.assert_array_equal(client.runs.result(result.id).variance, result.variance)
        assert not any(f"run {result.id} started" in worker.log for worker in workers)
