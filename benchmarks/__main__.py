"""Run the benchmarks, or some of `SUITES`: `python -m benchmarks [solver] [accuracy] …`."""

import os
import subprocess
import sys

SUITES = (
    "solver",
    "equations",
    "plane",
    "scaling",
    "ensembles",
    "low_rank",
    "equal_error",
    "accuracy",
    "references",
    "plane_accuracy",
    "model",
    "service",
    "workers",
    "browser",
)
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"), "1")


def main(names: list[str]) -> int:
    if unknown := sorted(set(names) - set(SUITES)):
        sys.exit(f"No benchmark is named {', '.join(unknown)}. Choose from {', '.join(SUITES)}.")
    failures = 0
    for name in names or SUITES:
        print(f"\n# {name}", flush=True)
        # A process each, so that none inherits another's heap. Servers set their own threads.
        threads = _ONE_THREAD if name not in ("service", "workers", "browser") else {}
        command = [sys.executable, "-m", f"benchmarks.{name}"]
        failures += subprocess.run(command, env=os.environ | threads).returncode != 0
    return failures


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
