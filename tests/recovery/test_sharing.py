"""One run on two workers, on the embedded queue and SQLite. `test_team` has the others."""

from tests.support import serve, sharing


def test_workers_share_a_run_and_outlast_kills_and_an_emptied_queue(tmp_path):
    with serve(tmp_path, "--workers", "2") as server:
        sharing.check_kills(server, server, server.client())
        sharing.check_cancel(server, server, server.client())
