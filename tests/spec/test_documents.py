"""Files as editors and shells save them."""

import json

import pytest

from rankwave.spec import parse_spec, read_document, read_spec
from tests.spec.cases import paper, refusal

JSON = json.dumps(paper(name="Größe – 5 €"), indent=2, ensure_ascii=False)
YAML = """\
# The paper's case
---
Name: Größe – 5 €
problem:
  T_END: 1e-2
  flux: u²/2
  initial: where(x < x0, uL, uR)
  parameters:
    x0: &law {dist: Uniform, low: .3, high: 0.7}
    uL: 012
    uR: {<<: *law, low: 1, high: 6}
method: {name: psi, preserve_boundary: no}
"""
TOML = """\
# The paper's case
name = "Größe – 5 €"
grid.cells = 600.0
method = "psi"

[problem]
t_end = 0.01
initial = "where(x < x0, uL, uR)"

[problem.parameters]
uL = 12
x0 = {dist = "uniform", low = 0.3, high = 0.7}
uR = {dist = "uniform", low = 1, high = 6}
"""


@pytest.mark.parametrize("text", [JSON, YAML, TOML], ids=["json", "yaml", "toml"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_format_encoding_and_line_ending(text, newline, encoding):
    spec = read_spec(text.replace("\n", newline).encode(encoding))
    assert (spec.id, spec.name) == (parse_spec(paper()).id, "Größe – 5 €")


@pytest.mark.parametrize("name", ["CASE.JSON", "case.Yml", "case.toml", "case.txt", "case"])
@pytest.mark.parametrize("text", [JSON, YAML, TOML, repr(paper())], ids=range(4))
def test_the_content_decides_the_format(text, name):
    assert read_spec(text.encode(), name).id == parse_spec(paper()).id


@pytest.mark.parametrize("text", [JSON, YAML, TOML], ids=["json", "yaml", "toml"])
def test_text_copied_from_a_page(text):
    copied = f"```text\n{text}\n```\n".replace(" ", "\u00a0").replace("uniform", "ｕｎｉｆｏｒｍ")
    assert read_spec(copied.encode()).id == parse_spec(paper()).id


def test_a_file_in_two_encodings():
    spec = read_spec(YAML.encode() + "notes: café".encode("cp1252"))
    assert (spec.name, spec.notes) == ("Größe – 5 €", "café")


def test_yaml_words_and_dates_stay_text():
    document = read_document(b"name: 1.10\ntags: [2026-01-02, no]\non: {no: 1:30, y: 010}")
    assert document == {"name": "1.10", "tags": ["2026-01-02", "no"], "on": {"no": "1:30", "y": 10}}
    assert read_document(b"name = 2026-01-02") == {"name": "2026-01-02"}


@pytest.mark.parametrize(
    ("raw", "words"),
    [
        (b'{"grid": {"cells": 1, "cells": 2}}', "grid.cells: duplicate key"),
        (b"grid:\n  cells: 1\n  cells: 2\n", "grid.cells: duplicate key"),
        (b"[grid]\ncells = 1\ncells = 2\n", "duplicate key"),
        (b'{"a": 1,\n}', "remove the comma"),
        (b'{"a": 0,5}', "decimals with a point"),
        (b'{"a": 1 // note\n}', "no comments"),
        ("{“a”: 1}".encode(), "straight double quotes"),
        (b'{"a": {"b": 1}', "close every bracket"),
        (b'{"problem": {"t_end": NaN, "initial": 0}}', "problem.t_end: the value is NaN"),
        (b"problem: {t_end: .nan, initial: 0}\n", "problem.t_end: the value is NaN"),
        (b'{"problem": {"t_end": %s}}' % (b"9" * 5000), "problem.t_end: the value is infinite"),
        (b"a = %s" % (b"9" * 5000), "invalid TOML"),
        (b"a:\n\tb: 1\n", "line 2"),
        (b"a: 1\n---\nb: 2\n", "one at a time"),
        (b"a: !!python/object/apply:os.getcwd []\n", "no meaning here"),
        (b"a: &a [*a]\n", "needs an anchor"),
        (YAML.replace("\n", "").encode(), "--data-binary"),
        (TOML.partition("\n")[2].replace("\n", "").encode(), "--data-binary"),
        (b"  \n# nothing\n", "empty"),
        (b"[1, 2]", "a list of 2"),
        (b"--x\r\nContent-Disposition: form-data; name=f\r\n\r\n{}", "--data-binary"),
        (b"@paper.json", "invalid YAML"),
        (b"\x89PNG\r\n\x1a\n\x00\x81", "UTF-8"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_document_is_refused_with_its_cause(raw, words):
    assert words in str(refusal(raw, read_spec))
