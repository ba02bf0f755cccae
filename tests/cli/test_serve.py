import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
import redis

from rankwave.store.queue import embedded_socket
from rankwave_backend.startup.children import valkey_binary
from tests.support import rankwave, serve, wait_until
from tests.support.processes import Daemon, is_alive
from tests.support.specs import endless


def assert_plain_refusal(done, *words):
    assert done.returncode == 1
    assert done.stderr.startswith("Error: ")
    assert done.stderr.count("\n") == 1
    assert all(word in done.stderr for word in words), done.stderr


def test_it_reclaims_an_orphan_listens_on_one_port_and_on_ctrl_c_leaves_nothing(tmp_path):
    folder = tmp_path / "a folder with spaces, ü and #?%" / ("long" * 30)
    socket = embedded_socket((folder / "data").resolve())
    socket.parent.mkdir(mode=0o700)
    command = [valkey_binary(), "--port", "0", "--unixsocket", socket, "--save", ""]
    with Daemon(command, tmp_path / "orphan.log", {"LC_ALL": "C"}) as orphan:
        wait_until(lambda: socket.exists() and redis.Redis(unix_socket_path=str(socket)).ping())
        with serve(folder) as server, ThreadPoolExecutor() as threads:
            assert not is_alive(orphan.process)
            server.wait_until(lambda: f"Ready at {server.url}" in server.log)
            assert "kernels (1 of" in server.log
            run = server.client().runs.submit(endless())
            waiter = threads.submit(server.http.get, f"/runs/{run.id}?wait=100")
            wait_until(lambda: server.client().runs.get(run.id).progress)
            family = server.family()
            listening = [
                f"http://{link.laddr.ip}:{link.laddr.port}"
                for process in family
                for link in process.net_connections()
                if link.status == psutil.CONN_LISTEN
            ]
            assert listening == [server.url]

            server.popen.send_signal(signal.SIGINT)
            assert server.popen.wait(60) == 0
            assert not any(process.is_running() for process in family)  # Not even a zombie.
            assert waiter.result().status_code == 200
    assert "Traceback" not in server.log
    assert f"run {run.id} queued again" in server.log
    assert not socket.parent.exists()


def test_a_signal_while_it_starts_leaves_nothing_either(tmp_path):
    with serve(tmp_path, healthy=False) as server:
        wait_until(lambda: len(server.family()) >= 3)
        family = server.family()
        server.popen.terminate()
        assert server.popen.wait(60) == 0
        assert not any(map(is_alive, family))
    assert "Traceback" not in server.log


def test_a_closed_terminal_asks_for_a_stop_except_under_nohup():
    script = (
        "import signal; from rankwave_worker.lifeline import StopRequest\n"
        "for before in signal.SIG_DFL, signal.SIG_IGN:\n"
        "    signal.signal(signal.SIGHUP, before); stop = StopRequest()\n"
        "    signal.raise_signal(signal.SIGHUP); print(bool(stop))"
    )
    assert subprocess.check_output([sys.executable, "-c", script]).split() == [b"True", b"False"]


def test_no_kernel_is_compiled_before_its_progress_can_be_shown():
    startup = "rankwave_backend.startup"
    modules = f"sys, {startup}.serve, {startup}.web, rankwave_worker.pool"
    script = f"import {modules}; assert 'numba' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_busy_port_and_a_folder_in_use_get_plain_messages(server, tmp_path):
    port = server.url.rpartition(":")[2]
    done = rankwave("serve", "--port", port, "--data-dir", tmp_path)
    assert_plain_refusal(done, f"Port {port} is already in use", "--port")
    done = rankwave("serve", "--port", 0, "--data-dir", server.data_dir)
    assert_plain_refusal(done, "already in use", server.url, "--data-dir")
    assert rankwave("health", "--port", port).returncode == 0


@pytest.mark.parametrize(
    ("name", "value", "word"),
    [
        ("RANKWAVE_WORKERS", "many", "RANKWAVE_WORKERS"),
        ("RANKWAVE_MAX_SECONDS", "-1", "RANKWAVE_MAX_SECONDS"),
        ("RANKWAVE_DATA_DIR", "/dev/null/data", "--data-dir"),
        ("RANKWAVE_DATABASE_URL", "mysql://user:secret@127.0.0.1/runs", "RANKWAVE_DATABASE_URL"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, name, value, word):
    done = rankwave("serve", env={"RANKWAVE_PORT": 0, "RANKWAVE_DATA_DIR": tmp_path, name: value})
    assert_plain_refusal(done, word)
    assert "secret" not in done.stderr
