"""What fits on a line, on paper and on a web page alike."""

from __future__ import annotations

import sympy as sp

from symdyn.core import budget
from symdyn.core.steps import Chain, Math, equation
from symdyn.printing.layout import Layout

# Widths are in characters, as a `Layout` estimates them. A line holds about 80.
LINE, LONGEST = 76, 900
_MAX_MATRIX = 10
_HURRIED = 120  # nodes


def longest() -> int:
    """Return the nodes in the longest formula that is laid out: few, once the budget is spent."""
    return LONGEST if budget.remaining() else _HURRIED


def entries(formula: Math, room: float, math: Layout) -> list[Math]:
    """Replace a matrix that cannot fit by its non-zero entries, each with a name."""
    if not (isinstance(formula, Chain) and has_matrix(formula)):
        return [formula]
    name, matrix = formula.terms[0], formula.terms[-1]
    if matrix.rows <= _MAX_MATRIX and math.box(formula).width <= 1.15 * room:
        return [formula]
    gap = "_" if matrix.rows > 9 else ""
    long = {
        (i, j): sp.Symbol(f"{name}_{i + 1}{gap}{j + 1}")
        for (i, j), entry in matrix.todok().items()
        if matrix.rows > _MAX_MATRIX or math.box(entry).width > max(4, room / matrix.rows - 4)
    }
    named = sp.ImmutableMatrix(*matrix.shape, lambda i, j: long.get((i, j), matrix[i, j]))
    outline = [equation(name, named)] if matrix.rows <= _MAX_MATRIX else []
    return [*outline, *(equation(long[place], matrix[place]) for place in sorted(long))]


def has_matrix(formula: Math) -> bool:
    return isinstance(formula, Chain) and isinstance(formula.terms[-1], sp.MatrixBase)
