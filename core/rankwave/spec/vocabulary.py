"""Checks that every name in a problem's formulas means one thing, and may stand where it does."""

from typing import TYPE_CHECKING

from rankwave.errors import SpecError
from rankwave.formula.functions import FUNCTIONS
from rankwave.spec.names import DEFAULT_CONSTANTS, VARIABLES
from rankwave.spec.spelling import nearest, quote

if TYPE_CHECKING:
    from rankwave.spec.problem import Problem


def check_names(problem: "Problem") -> None:
    fields = {*problem.fields, *problem.derived}
    for part, names in (("parameters", problem.parameters), ("tables", problem.tables)):
        for name in sorted(fields & names.keys()):
            remedy = f"rename it, say to {name}0"
            raise SpecError(f"{part}.{name}", f"{name} is a field of this equation: {remedy}")
        if problem.is_planar and "y" in names:
            raise SpecError(f"{part}.y", "y is the second coordinate here: rename it, say to y0")
    if problem.is_planar and "y" in fields:
        raise SpecError("initial.y", "y is the second coordinate here: rename this field")
    for name in sorted(problem.tables.keys() & problem.parameters.keys()):
        raise SpecError(f"tables.{name}", f"{name} is a parameter too: rename one of them")
    scope = problem.scope
    scope.inputs.check_free([*problem.parameters, *fields])
    known = {*problem.parameters, *DEFAULT_CONSTANTS.keys() - fields - problem.tables.keys()}
    for name, formula in scope.derived.items():
        if unknown := formula.names - known:
            raise SpecError(f"parameters.{name}", _explain(problem, min(unknown), (), ""))
    for path, text, variables, _ in problem.formulas():
        if unknown := scope.parse(text).names - known - {*variables}:
            raise SpecError(path, _explain(problem, min(unknown), variables, path))
        # At an end, a field has its value there.
        if scope.expansions and "x" not in variables and not path.startswith("boundary"):
            for name in sorted(scope.mentioned([scope.parse(text)]) & scope.expansions.keys()):
                raise SpecError(path, f"cannot vary with x, as the random field {name} does")


def _explain(problem: "Problem", name: str, variables: tuple[str, ...], path: str) -> str:
    """Why a formula in `variables` cannot use this name."""
    meanings = dict.fromkeys((*problem.fields, *problem.derived), "the solution") | VARIABLES
    meanings |= dict.fromkeys(problem.coordinates, VARIABLES["x"])
    if name in meanings and (name != "u" or "u" in (*problem.fields, *problem.derived)):
        allowed = f"{', '.join(variables)} and the parameters" if variables else "the parameters"
        return f"cannot depend on {name} ({meanings[name]}): use only {allowed}"
    if name in problem.tables:
        return f"{name} is a table: call it, as {problem.tables[name].usage(name)}"
    if name in FUNCTIONS:
        return f"{name} is a function: write {name}(…), or add it to problem.parameters"
    if name == "u":
        return f"u is no field of this system: its fields are {', '.join(problem.fields)}"
    if name == "y":
        return (
            "unknown name 'y': give the domain two dimensions, as [[0, 1], [0, 1]], or add y to "
            "problem.parameters"
        )
    words = ["outflow", "wall"] if path.startswith("boundary") else []
    known = [*problem.parameters, "pi", *variables, *words]
    products = (f"{a}*{b}" for a in known if (b := name.removeprefix(a)) != name and b in known)
    guess = next(products, None) or nearest(name, known)
    remedy = f"did you mean {guess!r}? If not, add" if guess else "add"
    return f"unknown name {quote(name)}: {remedy} it to problem.parameters"
