"""What commands print and write."""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rankwave.errors import RankwaveError

if TYPE_CHECKING:
    from rankwave.api import Page, RunSummary
    from rankwave.bodies import ErrorEstimate, Errors, QuantityErrors, QuantityEstimate
    from rankwave.bodies.quantities import QuantitySummary
    from rankwave.result import Result

_ENDINGS = (".csv", ".nc", ".json", ".rwr", ".html")


def _text(value: Any) -> str:
    if isinstance(value, datetime):
        return f"{value.astimezone():%Y-%m-%d %H:%M}"
    if isinstance(value, float):
        return f"{value:.6g}"
    # Other users wrote some of this, and it must not steer the terminal.
    text = "" if value is None else str(value)
    return "".join(letter if letter.isprintable() else " " for letter in text)


def print_table(rows: Iterable[Sequence[Any]]) -> None:
    cells = [[_text(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def warn(warnings: Iterable[str]) -> None:
    sys.stderr.writelines(f"Warning: {_text(warning)}\n" for warning in warnings)


def print_facts(**facts: Any) -> None:
    given = ((name, value) for name, value in facts.items() if value not in (None, ""))
    print_table((name.replace("_", " "), value) for name, value in given)


def print_page(page: "Page[Any]", header: Sequence[str], row: Callable[[Any], Any]) -> None:
    if page.items:
        print_table([header, *map(row, page.items)])
    if len(page.items) < page.total or not page.total:
        print(f"{len(page.items)} of {page.total} shown.")


def errors_of(run: "RunSummary") -> tuple[float | None, float | None]:
    return (run.errors.mean, run.errors.variance) if run.errors else (None, None)


def spread(quantity: "QuantitySummary | None") -> str | None:
    if quantity is None or quantity.mean is None:
        return "no value" if quantity else None
    missing = f", {_percent(quantity.missing)} missing" if quantity.missing else ""
    return f"{quantity.mean:.6g} (std {quantity.std:.4g}{missing})"


def _percent(share: float) -> str:
    return f"{100 * share:.4g}%"


def error_facts(errors: "Errors | None") -> dict[str, str | None]:
    """What release 0.1.0 measured has no relative errors."""
    return {"error": errors.verdict, "relative_errors": _shares(errors)} if errors else {}


def print_quantity_errors(errors: "Mapping[str, QuantityErrors | QuantityEstimate] | None") -> None:
    if errors:
        print()
        rows = [(name, each.mean_error, each.std_error) for name, each in errors.items()]
        shown = [[name, *(error and f"{error:.2g}" for error in own)] for name, *own in rows]
        print_table([("QUANTITY", "ERROR OF MEAN", "ERROR OF STD"), *shown])


def _print_levels(result: "Result") -> None:
    from rankwave.spec.accuracy import percent

    if not (found := result.sampling_errors):
        return
    print()
    rows = [
        (" × ".join(map(str, each.cells)), each.samples, f"{each.variance:.2g}", f"{each.cost:.2g}")
        for each in result.levels
    ]
    print_table([("CELLS", "SAMPLES", "VARIANCE", "COST"), *rows])
    print()
    errors = [
        (name, percent(each.relative_mean), percent(each.relative_variance))
        for name, each in (*found.fields.items(), *found.quantities.items())
    ]
    print_table([("SAMPLING ERROR", "OF MEAN", "OF VARIANCE"), *errors])


def _shares(errors: "Errors | ErrorEstimate") -> str | None:
    from rankwave.spec.accuracy import percent

    if errors.relative_mean is None or errors.relative_variance is None:
        return None
    return f"mean {percent(errors.relative_mean)}, variance {percent(errors.relative_variance)}"


def _as_json(result: "Result") -> str:
    from rankwave.result.views import result_body

    return result_body(result).model_dump_json()


def check_destinations(
    out: Path | None, samples: Path | None, endings: Sequence[str] = _ENDINGS
) -> None:
    """Fail before a long solve, not after it."""
    if out and out.suffix.lower() not in endings:
        raise RankwaveError(f"--out: end {out.name} in {' or '.join(endings)}.")
    if out and samples and out.resolve() == samples.resolve():
        raise RankwaveError("--samples: name another file than --out.")
    for option, path in (("--out", out), ("--samples", samples)):
        if path and (path.is_dir() or not path.parent.is_dir()):
            raise RankwaveError(f"{option}: {path} must be a file in a folder that exists.")


def write_file(out: Path, content: bytes) -> None:
    """A failed write leaves an earlier file of that name as it was."""
    partial = out.with_name(f".{out.name}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(out)
    except OSError as error:
        partial.unlink(missing_ok=True)
        raise RankwaveError(f"Cannot write {out}: {error.strerror}.") from None


def _encode(result: "Result", suffix: str) -> bytes:
    import io

    from rankwave.result import export

    if suffix == ".html":
        from rankwave.plots.page import page

        return page(result).encode()
    if suffix == ".nc":
        return export.to_netcdf(result)
    if suffix == ".rwr":
        result.save(buffer := io.BytesIO())
        return buffer.getvalue()
    return (export.to_csv(result) if suffix == ".csv" else _as_json(result)).encode()


def report(result: "Result", *, as_json: bool, out: Path | None, samples: Path | None) -> None:
    warn(result.warnings)
    if out is not None:
        write_file(out, _encode(result, out.suffix.lower()))
    if samples is not None:
        from rankwave.result.export import quantities_to_csv

        write_file(samples, quantities_to_csv(result).encode())
    if as_json:
        sys.stdout.buffer.write(_as_json(result).encode() + b"\n")
        return
    kept = result.variance_kept
    print_facts(
        id=result.id,
        method=result.plan.method.name,
        chosen=result.plan.summary if result.estimate else None,
        steps=result.steps,
        unknowns=result.unknowns,
        seconds=round(result.seconds, 3),
        **(_moments(result) if len(result.fields) == 1 else {}),
        variance_kept=", ".join(f"{share:.1%} of {name}" for name, share in kept.items()),
        mass_drift=result.mass_drift,
        held_out=result.held_out and result.held_out.summary,
        estimated_errors=result.estimate and _shares(result.estimate),
        main_cause=result.estimate and result.estimate.dominant,
        written_to=out,
    )
    _print_levels(result)
    if len(result.fields) > 1:
        print()
        rows = [(field, *_moments(result[field]).values()) for field in result.fields]
        print_table([("FIELD", "MEAN", "VARIANCE"), *rows])
    if result.quantities:
        print()
        _print_quantities(result)
        found = result.estimate.quantities if result.estimate else None
        known = {name for name, each in result.quantities.items() if each.missing < 1}
        print_quantity_errors({name: e for name, e in (found or {}).items() if name in known})


def _print_quantities(result: "Result") -> None:
    from rankwave.result.quantity_views import body

    rows: list[Sequence[Any]] = [("QUANTITY", "MEAN", "STD", "5%", "MEDIAN", "95%", "MISSING")]
    caveats = []
    for name, quantity in result.quantities.items():
        found = body(quantity)
        quantiles = (found.quantiles[level] for level in ("0.05", "0.5", "0.95"))
        rows.append((name, found.mean, found.std, *quantiles, _percent(found.missing)))
        caveats += [f"{name}: {caveat}" for caveat in found.caveats]
    print_table(rows)
    warn(caveats)


def _moments(result: "Result") -> dict[str, str]:
    import numpy as np

    mean, variance = result.mean, result.variance
    if np.isnan(mean).all():
        return {"mean": "no value", "variance": ""}
    peak = np.unravel_index(np.nanargmax(variance), variance.shape)
    place = f"x = {result.x[peak[-1]]:.6g}"
    if result.y is not None:
        place += f", y = {result.y[peak[0]]:.6g}"
    span = f"from {np.nanmin(mean):.6g} to {np.nanmax(mean):.6g} at t = {result.t:.6g}"
    return {
        "mean": span + ", where it has a value" * bool(result.missing.any()),
        "variance": f"at most {variance[peak]:.6g}, at {place}",
    }
