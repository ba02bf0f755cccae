"""The spec: one model for the library, the command line, the API and the dashboard's form."""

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
