"""Expressions over rows of cells, compiled to machine code through LLVM.

Only the parser's operations, numbers and indices are written out: no user's name or text is.
"""
