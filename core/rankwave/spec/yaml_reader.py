"""Builds values from YAML's events, by the rules of YAML 1.2.

PyYAML's own loaders follow YAML 1.1, where 1e-5 is text, 010 is eight and the key `no` is false.
They also let the last duplicate key win, and put no bound on aliases or nesting.
"""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from rankwave.errors import SpecError
from rankwave.spec.labels import Labels
from rankwave.spec.limits import check_numbers, enforce
from rankwave.spec.spelling import quote, simplify
from rankwave.spec.tree import MOST_DEPTH, MOST_VALUES, Pairs, is_column, too_deep, too_many_values

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = ("", "~", "null")
_BOOLEANS = {"true": True, "false": False}
_INTEGER = re.compile(r"[-+]?[0-9]{1,30}")
_FLOAT = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:e[-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.(?:inf|nan)")
_ENDS = (yaml.MappingEndEvent, yaml.SequenceEndEvent)


def read_yaml(text: str) -> Any:
    try:
        documents = _Reader(yaml.parse(text, Loader=_LOADER)).documents()
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        place = f" at line {mark.line + 1}, column {mark.column + 1}" if mark else ""
        raise SpecError(
            "",
            f"invalid YAML{place}: {error.problem}; use no tabs, and quote formulas",
        ) from None
    except yaml.YAMLError:
        raise SpecError("", "this holds control characters: save it as plain text") from None
    if len(documents) > 1:
        raise SpecError("", f"there are {len(documents)} YAML documents: give one at a time")
    return documents[0] if documents else None


class _Reader:
    def __init__(self, events: Iterator[Any]) -> None:
        self._events = events
        self._anchors: dict[str, Any] = {}
        self._aliases = 0
        self._values = self._numbers = 0

    def documents(self) -> list[Any]:
        nodes = (event for event in self._events if isinstance(event, yaml.NodeEvent))
        return [value for event in nodes if (value := self._node(event, 0)) is not None]

    def _node(self, event: Any, depth: int, verbatim: bool = False, column: bool = False) -> Any:
        self._count(1)
        if depth > MOST_DEPTH:
            raise too_deep()
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        if event.tag and not re.fullmatch(r"tag:yaml.org,2002:(\w+|python/tuple)", event.tag):
            raise _mistake(event, f"the tag {quote(event.tag)} has no meaning here: remove it")
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event, verbatim)
        elif isinstance(event, yaml.SequenceStartEvent) and column:
            value = [self._entry(item, depth + 1) for item in self._children()]
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._node(item, depth + 1, verbatim) for item in self._children()]
        else:
            value = self._mapping(depth)
        if event.anchor:
            self._anchors[event.anchor] = value
        return value

    def _entry(self, event: Any, depth: int) -> Any:
        """An item of a column. Plain numbers count against the limit on tables, not on values."""
        is_plain = isinstance(event, yaml.ScalarEvent) and not (
            event.style or event.anchor or event.tag
        )
        if not (is_plain and _FLOAT.fullmatch(event.value.lower())):
            # A grid's values may be a list of lists.
            return self._node(event, depth, column=True)
        self._numbers += 1
        if self._numbers % 1024 == 0:
            check_numbers(self._numbers)
        return float(event.value)

    def _count(self, values: int) -> None:
        self._values += values
        if self._values > MOST_VALUES:
            raise too_many_values()

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), _ENDS):
            yield event

    def _alias(self, event: Any) -> Any:
        self._aliases += 1
        enforce(
            "max_yaml_aliases", self._aliases, "", "the YAML has {} aliases or more", "use fewer"
        )
        if event.anchor not in self._anchors:
            raise _mistake(event, f"the alias {quote(event.anchor)} needs an anchor before it")
        return self._anchors[event.anchor]

    def _mapping(self, depth: int) -> Pairs:
        pairs = Pairs()
        inherited: dict[str, Any] = {}
        for event in self._children():
            if not isinstance(event, yaml.ScalarEvent):
                raise _mistake(event, "a key must be a word")
            # The name 1.10 is not the number 1.1.
            label = depth == 0 and simplify(event.value) in Labels.model_fields
            value = self._node(next(self._events), depth + 1, label, is_column(event.value))
            if event.value != "<<":
                pairs.append((event.value, value))
                continue
            for source in value if type(value) is list else [value]:
                if not isinstance(source, Pairs):
                    raise _mistake(event, "<< merges mappings only")
                self._count(len(source))
                inherited = dict(source) | inherited
        own = {key for key, _ in pairs}
        pairs += [(key, value) for key, value in inherited.items() if key not in own]
        return pairs


def _mistake(event: Any, message: str) -> SpecError:
    return SpecError("", f"invalid YAML at line {event.start_mark.line + 1}: {message}")


def _scalar(event: Any, verbatim: bool) -> Any:
    text = event.value.lower()
    if event.style:
        return event.value
    if text in _NULLS:
        return None
    if verbatim:
        return event.value
    if _INTEGER.fullmatch(text):
        return int(text)
    if _FLOAT.fullmatch(text):
        return float(text)
    if _NOT_FINITE.fullmatch(text):
        return float(text.replace(".", ""))
    return _BOOLEANS.get(text, event.value)
