"""Models of a step's work, which choose the operator and predict a run's cost."""


def term_count(rank: int, linear: bool, quadratic: bool) -> int:
    """How many terms the factored increment has."""
    return 2 + rank + rank * linear + quadratic * rank * (rank + 1) // 2


def factored_work(terms: int, rank: int, cells: int, nodes: int) -> float:
    """In multiply-adds of a matrix product; making a term's entry costs about 16."""
    return terms * (rank + 16) * (2 * cells + 3 * nodes)


def blockwise_work(rank: int, cells: int, nodes: int) -> float:
    """In the same unit: three sweeps, each of two products and a stencil."""
    return 3 * (2 * rank + 16) * cells * nodes


def factored_is_cheaper(terms: int, rank: int, cells: int, nodes: int) -> bool:
    return factored_work(terms, rank, cells, nodes) <= blockwise_work(rank, cells, nodes)


def update_seconds(scheme: str, is_quadratic: bool, flux_size: int) -> float:
    """One cell's update at one node, on one core of a recent machine."""
    if is_quadratic:
        return 1.0e-9 if scheme == "muscl" else 0.3e-9
    return (6 + 2 * flux_size) * 1e-9 if scheme == "muscl" else (2 + 0.5 * flux_size) * 1e-9
