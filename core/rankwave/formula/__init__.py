"""Users' formulas: parsed against an allow-list and computed in floating point, never by eval."""

from rankwave.formula.expression import Formula, parse
from rankwave.formula.operations import OPERATIONS
from rankwave.formula.tokens import FormulaError

__all__ = ["OPERATIONS", "Formula", "FormulaError", "parse"]
