"""`cur` against collocation on the same samples, each on one thread.

`python -m benchmarks.low_rank [burgers] [basin] [random-field]`
"""

import sys

from benchmarks.low_rank_cases import basin, burgers, random_field, solved, variance_error
from benchmarks.tables import print_table, verdict

# The cells along a side, the samples and the rank.
CASES = {
    "burgers": (burgers, 128, 32768, 40),
    "basin": (basin, 64, 16384, 32),
    "random-field": (random_field, 1600, 32768, 12),
}


def row(name: str) -> list[object]:
    case, cells, count, rank = CASES[name]
    for method in ("cur", "collocation"):
        solved(case(16), method, 128, 8 if method == "cur" else None)
    low, seconds = solved(case(cells), "cur", count, rank)
    full, full_seconds = solved(case(cells), "collocation", count)
    gain, error = full_seconds / seconds, variance_error(low, full)
    assert low.held_out
    times = f"{full_seconds:.1f} s", f"{seconds:.1f} s", f"{gain:.1f}×"
    target = f"10× within 2%: {verdict(gain >= 10 and error <= 0.02)}" if name == "burgers" else ""
    return [
        name,
        low.spec.summary,
        rank,
        *times,
        f"{error:.2%}",
        f"{low.held_out.distance:.1%}",
        target,
    ]


if __name__ == "__main__":
    header = "case", "size", "rank", "collocation", "cur", "gain", "variance", "held out", "target"
    print_table("Low rank at its best", header, map(row, sys.argv[1:] or CASES))
