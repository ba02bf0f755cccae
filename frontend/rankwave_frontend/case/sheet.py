"""Reads a form's fields one by one, and builds the spec's data from those that were asked for."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rankwave_frontend.address import Params


@dataclass(frozen=True)
class Field:
    key: str
    # As typed. Empty means the spec's default.
    text: str
    choices: tuple[str, ...] = ()


class Sheet:
    """An edit that no longer applies stays in the address, unread, until it applies again."""

    def __init__(self, inherited: Mapping[str, str], edits: Params) -> None:
        self.inherited = inherited
        self.edits = edits
        self.fields: dict[str, Field] = {}
        self.data: dict[str, Any] = {}

    def peek(self, key: str, default: str = "") -> str:
        return self.edits.get(key, self.inherited.get(key, default)).strip()

    def show(self, key: str, text: str, choices: Collection[str] = ()) -> str:
        """Add a field to the form alone."""
        self.fields[key] = Field(key, text, tuple(choices))
        return text

    def take(self, key: str, default: str = "") -> str:
        """Add a field to the form and to the spec, which reads the text as it would in a file."""
        text = self.show(key, self.peek(key, default))
        if text:
            self.write(key, text)
        return text

    def pick(self, key: str, choices: Sequence[str], default: str = "") -> str:
        """Add a choice to the form alone. One that has become impossible gives way to the first."""
        wanted = self.peek(key, default)
        return self.show(key, wanted if wanted in choices else choices[0], choices)

    def choose(self, key: str, choices: Sequence[str], default: str = "") -> str:
        choice = self.pick(key, choices, default)
        self.write(key, choice)
        return choice

    def write(self, path: str, value: Any) -> None:
        *parents, last = path.split(".")
        section = self.data
        for parent in parents:
            section = section.setdefault(parent, {})
        section[last] = value
