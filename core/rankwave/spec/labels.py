"""The name, tags and notes of a run or a study. They are no part of its identity."""

import re
from datetime import date
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from rankwave.errors import SpecError
from rankwave.spec.section import Section
from rankwave.spec.spelling import quote

_MOST_TAGS = 50
# Control characters and halves of surrogate pairs: databases and file formats refuse them.
_UNSTORABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff]")


def _text(value: Any, longest: int) -> str:
    if isinstance(value, date | float) or (isinstance(value, int) and abs(value) < 10**30):
        value = str(value)
    if not isinstance(value, str):
        raise SpecError("", f"expected text, not {quote(value)}")
    if found := _UNSTORABLE.search(value):
        raise SpecError("", f"the character {found[0]!r} cannot be stored: remove it")
    text = value.replace("\r\n", "\n").strip()
    if len(text) > longest:
        raise SpecError("", f"has {len(text):,} characters: shorten it to {longest:,}")
    return text


def _line(value: Any, longest: int) -> str:
    return " ".join(_text(value, longest).split())


def _tags(value: Any) -> list[str]:
    if not isinstance(value, list | tuple):
        value = value.split(",") if isinstance(value, str) else [value]
    if len(value) > _MOST_TAGS:
        raise SpecError("", f"there are {len(value):,} tags: keep at most {_MOST_TAGS}")
    return list(dict.fromkeys(filter(None, (_line(tag, 100) for tag in value))))


class Labels(Section):
    name: Annotated[str | None, BeforeValidator(lambda value: _line(value, 200) or None)] = None
    tags: Annotated[list[str], BeforeValidator(_tags)] = Field(default_factory=list)
    notes: Annotated[str | None, BeforeValidator(lambda value: _text(value, 20_000) or None)] = None
