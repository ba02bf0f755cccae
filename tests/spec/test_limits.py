"""Limits leave room for real use, can be set, and are the ones that the docs state."""

import json
import re

import pytest

from rankwave import RankwaveError
from rankwave.errors import LimitError
from rankwave.spec import expand_study, parse_spec, read_document, read_spec
from rankwave.spec.limits import Limits, check_cost, limits
from tests.spec.cases import EXAMPLES, paper, refusal, simple, with_inputs


def test_real_use_is_well_within_the_limits():
    assert len(read_spec(json.dumps(with_inputs(100)).encode()).problem.inputs) == 100
    series = " + ".join(f"sin({k}*pi*x)/{k}" for k in range(2, 2002))
    assert parse_spec(simple(series)).problem.initial == series
    steps = "".join(f"where(x < {k}/50, {k}, " for k in range(50)) + "0" + ")" * 50
    assert parse_spec(simple(steps)).problem.initial == steps


@pytest.mark.parametrize(
    ("variable", "read", "argument"),
    [
        ("BODY_BYTES", read_document, b"a: 1"),
        ("FORMULA_LENGTH", parse_spec, simple("x + x + x")),
        ("FORMULA_DEPTH", parse_spec, simple("sin(sin(sin(x)))")),
        ("YAML_ALIASES", read_document, b"a: &a 1\nb: [*a, *a, *a]"),
        ("STUDY_RUNS", expand_study, {"base": paper(), "vary": {"method.rank": [1, 2, 3]}}),
        ("SECONDS", lambda spec: check_cost(spec, 3, 0), parse_spec(paper())),
        ("MEMORY_MB", lambda spec: check_cost(spec, 0, 3 * 2**20), parse_spec(paper())),
    ],
)
def test_each_limit_can_be_set_and_is_named_when_passed(monkeypatch, variable, read, argument):
    read(argument)
    monkeypatch.setenv(f"RANKWAVE_MAX_{variable}", "2")
    error = refusal(argument, read)
    assert isinstance(error, LimitError)
    assert re.search(f"the limit is 2: .+, or raise RANKWAVE_MAX_{variable}$", error.message)


def test_a_bad_setting_is_named(monkeypatch):
    monkeypatch.setenv("RANKWAVE_MAX_MEMORY_MB", "4 GB")
    with pytest.raises(RankwaveError, match="RANKWAVE_MAX_MEMORY_MB is '4 GB'"):
        limits()


def test_the_docs_state_the_defaults():
    page = (EXAMPLES.parent / "docs/spec.md").read_text(encoding="utf-8")
    stated = dict(re.findall(r"\| `RANKWAVE_(\w+)` \| (\d+) \|", page))
    assert stated == {
        name.upper(): str(field.default) for name, field in Limits.model_fields.items()
    }
