"""Models of a step's work, which choose the operator and predict a run's cost."""

from rankwave.equations import Equation
from rankwave.formula.graph import in_order

# Operations that take longer than arithmetic, some of them a lane at a time.
_NANOSECONDS = {
    **dict.fromkeys(("/", "sqrt", "**", "exp", "log", "tanh", "cosh", "sinh"), 0.4),
    **dict.fromkeys(("sin", "cos", "tan", "asin", "acos", "atan", "atan2", "erf", "mod"), 6.0),
}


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


def update_seconds(pde: Equation, scheme: str, is_quadratic: bool, implicit: bool) -> float:
    """One cell's step at one node, with all its fields, on one core of a recent machine."""
    is_muscl, fields = scheme == "muscl", len(pde.fields)
    nanoseconds = (1.0 if is_muscl else 0.3) if is_quadratic else (2.5 if is_muscl else 1) * fields
    changing = {*pde.fields, *pde.derived_fields, "t"}
    for _, term in () if is_quadratic else pde.terms:
        moving = (node for node in in_order([term]) if not node.names.isdisjoint(changing))
        nanoseconds += (4 if is_muscl else 2) * sum(_NANOSECONDS.get(n.op, 0.02) for n in moving)
    return (nanoseconds + 12 * fields * implicit) * 1e-9
