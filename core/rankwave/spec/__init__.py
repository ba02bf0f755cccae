"""The spec: one model for the library, the command line, the API and the dashboard's form.

documents, loading, sheets/   bytes and files to plain data
model                        `Spec`, which settles its sections' defaults against each other
problem, grid, basis, …      the sections, each a frozen `Section`
scope                        derived parameters, tables and random fields, written out
probe, physical, cautions    what is refused, or warned of, before a run
formats, identity            what release 0.1.0 understood, and the ids
"""

from rankwave.spec.changes import with_changes
from rankwave.spec.documents import read_document
from rankwave.spec.labels import Labels
from rankwave.spec.model import Spec, load_spec, parse_spec, read_spec, stored_spec
from rankwave.spec.names import parameter_names
from rankwave.spec.study import StudyPoint, expand_study
from rankwave.spec.values import parse_number

__all__ = [
    "Labels",
    "Spec",
    "StudyPoint",
    "expand_study",
    "load_spec",
    "parameter_names",
    "parse_number",
    "parse_spec",
    "read_document",
    "read_spec",
    "stored_spec",
    "with_changes",
]
