"""Numbers, times and settings as the pages spell them."""

import zlib
from array import array
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

from rankwave.api import Run, StudySummary
from rankwave.bodies import Errors
from rankwave.spec import stored_spec
from rankwave.spec.accuracy import percent
from rankwave.spec.formats import written
from rankwave.spec.problem import KEYS
from rankwave.spec.tree import are_numbers
from rankwave_frontend.address import as_text
from rankwave_frontend.methods import describe

_LONGEST_LIST = 8
MISSING = "–"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return MISSING
    if seconds < 0.9995:
        return f"{max(seconds * 1000, 1):.0f} ms"
    if seconds < 100:
        return f"{seconds:.2g} s" if seconds < 9.95 else f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def memory(size: int) -> str:
    return f"{max(size / 1e6, 1):.0f} MB" if size < 1e9 else f"{size / 1e9:.1f} GB"


def whole(number: int | None) -> str:
    return MISSING if number is None else f"{number:,}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def error(errors: Errors | None, quantity: str) -> str:
    """An error of `mean` or `variance`, marked if the reference is too coarse to resolve it."""
    if errors is None:
        return MISSING
    unresolved = getattr(errors, f"{quantity}_below_reference_error")
    share = getattr(errors, f"relative_{quantity}")
    relative = "" if share is None else f" ({percent(round(share, 6))})"
    return f"{'≈ ' if unresolved else ''}{getattr(errors, quantity):#.3g}{relative}"


def halfway(low: float, high: float) -> float:
    """With the fewest digits that keep it near the middle."""
    middle = (low + high) / 2
    rounded = (float(f"{middle:.{digits}g}") for digits in range(2, 7))
    return next((one for one in rounded if abs(one - middle) <= (high - low) / 8), middle)


def moment(time: datetime | None) -> str:
    return MISSING if time is None else f"{_in_utc(time):%Y-%m-%d %H:%M:%S} UTC"


def age(time: datetime) -> str:
    seconds = (datetime.now(UTC) - _in_utc(time)).total_seconds()
    if seconds < 60:
        return "just now"
    if seconds < 86400:
        return f"{seconds // 60:.0f} min ago" if seconds < 3600 else f"{seconds // 3600:.0f} h ago"
    return f"{time:%Y-%m-%d}"


def _in_utc(time: datetime) -> datetime:
    return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)


def run_title(run: Run) -> str:
    return run.name or describe(run.spec)


def study_size(study: StudySummary) -> str:
    failed = study.counts.get("failed")
    return counted(sum(study.counts.values()), "run") + (f", {failed} failed" if failed else "")


def clipped(text: str, length: int = 48) -> str:
    return text if len(text) <= length else f"{text[: length - 1]}…"


def short_path(path: str) -> str:
    """A dotted path without its section: `rank`, or `x0.low`."""
    if path.endswith((".name", ".kind")):
        return path.partition(".")[0]
    if path.startswith("problem.") and path.split(".")[1] in ("initial", *KEYS):
        return path.removeprefix("problem.")  # Each of these may name the same fields.
    return path.removeprefix("problem.").partition(".")[2] or path.removeprefix("problem.")


def settings(spec: Mapping[str, Any], prefix: str = "") -> dict[str, str]:
    """Every setting of a spec as text, by dotted path."""
    flat = {}
    for key, value in spec.items():
        if isinstance(value, Mapping):
            flat.update(settings(value, f"{prefix}{key}."))
        elif isinstance(value, list | tuple):
            flat[prefix + key] = _listed(value)
        else:
            flat[prefix + key] = as_text(value)
    return flat


def _listed(values: Sequence[Any]) -> str:
    """A long column by its ends, its length and a checksum, so that two which differ look so."""
    if len(values) > _LONGEST_LIST and are_numbers(values):
        ends = f"[{as_text(values[0])}, …, {as_text(values[-1])}]"
        return f"{ends} ({len(values):,} rows, #{zlib.crc32(array('d', values)):08x})"
    parts = (_listed(each) if isinstance(each, list | tuple) else as_text(each) for each in values)
    return f"[{', '.join(parts)}]"


def differences(specs: Sequence[Mapping[str, Any]]) -> dict[str, list[str]]:
    """The settings on which the specs do not all agree, with each spec's value."""
    flats = [settings(spec) for spec in specs]
    # A default that one of them spells out is no difference.
    meant = {path for spec in specs for path in settings(written(stored_spec(spec)))}
    paths = dict.fromkeys(path for flat in flats for path in flat if path in meant)
    rows = {path: [flat.get(path, MISSING) for flat in flats] for path in paths}
    return {path: values for path, values in rows.items() if len(set(values)) > 1}
