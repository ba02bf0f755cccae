"""Edits a spec's data by dotted paths, as studies, remedies and the dashboard do."""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from itertools import permutations
from typing import Any

from rankwave.equations import EQUATIONS
from rankwave.errors import SpecError
from rankwave.spec import basis, method
from rankwave.spec.accuracy import CHOSEN, Budget
from rankwave.spec.boundary import PLANE_SIDES, SIDES, Ends
from rankwave.spec.correlation import read_correlation
from rankwave.spec.distributions import DIST, DISTRIBUTIONS
from rankwave.spec.domain import is_rectangle
from rankwave.spec.grid import Grid, Output
from rankwave.spec.method_traits import FILTER, METHODS
from rankwave.spec.model import Spec
from rankwave.spec.names import read_field_name, read_name
from rankwave.spec.problem import EQUATION, KEYS, Problem
from rankwave.spec.section import Section, inside, match_key
from rankwave.spec.spelling import path_part
from rankwave.spec.tables import Table, read_table_name
from rankwave.spec.tree import build_tree
from rankwave.spec.values import read_integer

Path = tuple[str, ...]
Data = dict[str, Any]

_SECTIONS: dict[Path, type[Section]] = {
    (): Spec,
    ("problem",): Problem,
    ("problem", "boundary"): Ends,
    ("grid",): Grid,
    ("basis",): basis.Basis,
    ("method",): method.Method,
    ("budget",): Budget,
    ("output",): Output,
}
_PARAMETERS = ("problem", "parameters")
_TABLES = ("problem", "tables")
_PER_INPUT = (("basis", "degree"), ("basis", "points"), ("basis", "elements"))
_BY_FIELD = (
    *(("problem", key) for key in ("initial", "flux", "flux_y", "source", "viscosity")),
    *(("problem", "boundary", side) for side in PLANE_SIDES),
)
_LOGNORMAL_FORMS = (("mu", "sigma"), ("mean", "std"))
_LAW_FIELDS = list(dict.fromkeys(key for law in DISTRIBUTIONS.values() for key in law.model_fields))


def with_changes(data: Mapping[str, Any], changes: Mapping[str, Any]) -> Data:
    """A copy of `data` with each dotted path set, or removed by None. It is not validated.

    A new equation, method, filter, basis or distribution sheds the fields that no longer apply.
    An accuracy sheds all that it chooses, and any of those sheds the accuracy.
    """
    result = _respelt(build_tree(dict(data)), ())
    edits = {read_path(path): build_tree(value) for path, value in changes.items()}
    filter_kind = _filter_kind(result)
    # A whole section goes in before the fields within it.
    for path in sorted(edits, key=len):
        _set(result, path, _respelt(edits[path], path))
    changed = {path for path, value in edits.items() if value is not None}
    _shed_equation(result, changed)
    _shed_accuracy(result, changed, edits)
    _shed_method(result, changed)
    _shed_filter(result, changed, filter_kind)
    _shed_basis(result, changed)
    _shed_parameters(result, edits)
    return result


def read_path(dotted: Any) -> Path:
    """The keys along a dotted path, spelt as the spec spells them."""
    path: Path = ()
    for key in str(dotted).split("."):
        path = (*path, _key(path, key))
    return path


def _key(parent: Path, key: Any) -> str:
    with inside(".".join(parent)):
        if parent in _SECTIONS:
            return match_key(key, _SECTIONS[parent].model_fields)
        if parent == _PARAMETERS or parent in _PER_INPUT:
            return read_name(key)
        if parent == _TABLES:
            return read_table_name(key)
        if parent[:-1] == _TABLES:
            return match_key(key, Table.model_fields)
        if parent in _BY_FIELD or parent == ("quantities",):
            return read_field_name(key)
        if parent[:-1] == _PARAMETERS:
            return match_key(key, _LAW_FIELDS)
        raise SpecError(path_part(key), f"{parent[-1]} has no fields: give its whole value")


def _respelt(node: Any, path: Path) -> Any:
    """The data with the spec's own keys, so that an edit replaces a value and does not join it."""
    shorthand = _SECTIONS[path].shorthand if path in _SECTIONS else None
    if shorthand and isinstance(node, str):
        return {shorthand: node}
    if not isinstance(node, dict):
        return node
    respelt = {}
    for written, value in node.items():
        key = written
        with suppress(SpecError):  # Validation reports it, as for any other spec.
            key = _key(path, written)
        if key in respelt:
            raise SpecError(".".join((*path, key)), "duplicate key, in two spellings: keep one")
        respelt[key] = _respelt(value, (*path, path_part(key)))
    return respelt


def _set(root: Data, path: Path, value: Any) -> None:
    data = root
    for depth, key in enumerate(path[:-1], start=1):
        if not isinstance(data.get(key), dict):
            if value is None:
                return
            data[key] = _in_parts(root, path[:depth], data.get(key))
        data = data[key]
    if value is None:
        data.pop(path[-1], None)
    else:
        data[path[-1]] = value


def _in_parts(root: Data, path: Path, whole: Any) -> Data:
    """A value that stood for both ends or every input, so that one can change and the rest stay."""
    if whole is not None and path == ("problem", "boundary"):
        is_planar = is_rectangle(root["problem"].get("domain"))
        return dict.fromkeys(PLANE_SIDES if is_planar else SIDES, whole)
    if whole is not None and path in _PER_INPUT:
        parameters = _at(root, _PARAMETERS)
        return {name: whole for name, law in parameters.items() if isinstance(law, dict)}
    return {}


def _at(data: Any, path: Path) -> Data:
    """The mapping at a path, or a loose empty one."""
    for key in path:
        data = data.get(key) if isinstance(data.get(key), dict) else {}
    return data


def _keep(section: Data, fields: Collection[str], among: Collection[str]) -> None:
    """Drops those `among` these keys that are not `fields`. A misspelt key stays to be reported."""
    for field in among:
        if field not in fields:
            section.pop(field, None)


def _shed_equation(data: Data, changed: set[Path]) -> None:
    section = _at(data, ("problem",))
    if ("problem", "equation") in changed and (name := EQUATION.match(section.get("equation"))):
        _keep(section, EQUATIONS[name].in_plane().keys, KEYS)


def _shed_accuracy(data: Data, changed: set[Path], edited: Collection[Path]) -> None:
    """An accuracy and what it chooses drop each other, unless one edit sets both."""
    named = [
        path
        for path in CHOSEN
        if _at(data, path[:-1]).get(path[-1]) is not None
        and any(edit[: len(path)] == path[: len(edit)] for edit in changed)
    ]
    if ("accuracy",) in changed:
        for path in {*CHOSEN} - {*named}:
            _at(data, path[:-1]).pop(path[-1], None)
    elif named or ("accuracy",) in edited:
        data.pop("accuracy", None)
        if not any(edit[0] == "budget" for edit in changed):
            data.pop("budget", None)


def _shed_method(data: Data, changed: set[Path]) -> None:
    section = _at(data, ("method",))
    name = method.NAME.match(section.get("name"))
    if name and ("method", "name") in changed:
        _keep(section, ("name", *METHODS[name].fields), method.Method.model_fields)
    by_rank, by_tolerance = ("method", "rank") in changed, ("method", "tolerance") in changed
    if by_rank and not by_tolerance:
        _keep(section, (), ("tolerance", "max_rank"))
    if by_tolerance and not by_rank and "tolerance" in section:
        section.pop("rank", None)


def _filter_kind(data: Data) -> str | None:
    return method.FILTER_KIND.match(_at(data, ("method",)).get("filter_kind", "l2"))


def _shed_filter(data: Data, changed: set[Path], earlier: str | None) -> None:
    """Each kind measures its strength in its own way, and a low-rank method takes no lasso."""
    section = _at(data, ("method",))
    edited = section if ("method",) in changed else [at[1] for at in changed if at[0] == "method"]
    name = method.NAME.match(section.get("name"))
    if earlier == "lasso" and name and METHODS[name].low_rank:
        _keep(section, edited, ["filter_kind"])
    if _filter_kind(data) not in (earlier, None):
        _keep(section, edited, ["filter", "filter_order"])


def _shed_basis(data: Data, changed: set[Path]) -> None:
    """A change of method takes along a basis that does not suit it, unless that was set too."""
    section, settings = _at(data, ("basis",)), _at(data, ("method",))
    name = method.NAME.match(settings.get("name"))
    kind = basis.KIND.match(section.get("kind"))
    if not changed & {("basis", "kind"), ("basis",)}:
        if not section or not changed & {("method", "name"), ("method",)}:
            return
        if name and kind not in (bases := METHODS[name].bases) and len(bases) < len(basis.FIELDS):
            if kind == "nodal" and bases[0] == "modal" and "points" in section:
                section.setdefault("degree", _convert(section["points"], basis.default_degree))
            is_sampled = "count" in section and "samples" in bases
            kind = section["kind"] = "samples" if is_sampled else bases[0]
    if kind == "nodal" and "degree" in section and "points" not in section:
        section["points"] = _convert(section["degree"], basis.default_points)
    if kind and ("basis",) not in changed:
        _keep(section, ("kind", *basis.FIELDS[kind]), basis.Basis.model_fields)
    if kind == "samples" and not changed & {("method", field) for field in FILTER}:
        _keep(settings, (), FILTER)


def _convert(value: Any, rule: Callable[[int], int]) -> Any:
    if isinstance(value, dict):
        return {name: _convert(each, rule) for name, each in value.items()}
    with suppress(SpecError, OverflowError):
        return rule(read_integer(value))
    return value


def _shed_parameters(data: Data, edited: Collection[Path]) -> None:
    for path in edited:
        if path[:2] != _PARAMETERS or len(path) == 2:
            continue
        law = _at(data, path[:3])
        if path[3:] == ("dist",) and (dist := DIST.match(law.get("dist"))):
            _keep(law, DISTRIBUTIONS[dist].model_fields, _LAW_FIELDS)
        for ours, theirs in permutations(_LOGNORMAL_FORMS):
            if path[-1] in ours and all(key in law for key in ours):
                _keep(law, [key for key in theirs if (*path[:3], key) in edited], theirs)
        if not law:
            problem = _at(data, ("problem",))
            if ("problem", "correlation") not in edited and problem.get("correlation"):
                with suppress(SpecError):
                    pairs = read_correlation(problem["correlation"])
                    problem["correlation"] = [[*pair] for pair in pairs if path[2] not in pair]
            for per_input in _PER_INPUT:
                _at(data, per_input).pop(path[2], None)
