"""Users' formulas: parsed against an allow-list and computed in floating point, never by eval.

A formula has three forms, and each can be folded and evaluated (`parts.Expression`):

Formula (expression.py)   as it was written; it gives the canonical text and the id's fingerprint
Expr (graph.py)           a graph that arithmetic extends; it is differentiated and compiled
Part (parts.py)           a numbered list of steps; searches for jumps take pieces out of it
"""

from rankwave.formula.expression import Formula, parse
from rankwave.formula.operations import OPERATIONS
from rankwave.formula.tokens import FormulaError

__all__ = ["OPERATIONS", "Formula", "FormulaError", "parse"]
