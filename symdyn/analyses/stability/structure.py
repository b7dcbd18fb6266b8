"""Stability of a large block of a flow's Jacobian from its signs, with no Hurwitz determinant.

References: Jeffries, Klee and van den Driessche, Canadian Journal of Mathematics 29 (1977), 315,
on sign stability; Berman and Plemmons, Nonnegative Matrices in the Mathematical Sciences,
chapter 6, on M-matrices.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy as sp

from symdyn.algebra.poly import matrices
from symdyn.algebra.poly.forms import factorise_fraction
from symdyn.algebra.poly.polynomials import Fraction
from symdyn.algebra.poly.ring import Ring
from symdyn.core.steps import Phrase, listed

SMALLEST = 4  # rows; below that the Routh-Hurwitz conditions are as short

Sign = Callable[[sp.Expr], int | None]
Signs = Sequence[Sequence[int | None]]


@dataclass(frozen=True, slots=True)
class Argument:
    """The block is stable exactly if all `minors` are positive. Its trace is negative."""

    block: sp.ImmutableMatrix
    says: Phrase
    minors: tuple[sp.Expr, ...] = ()


def argue(block: sp.ImmutableMatrix, states: Sequence[sp.Symbol], sign: Sign) -> Argument | None:
    """Return an argument for an irreducible block, if the signs of all its entries allow one."""
    signs = [[sign(entry) if entry != 0 else 0 for entry in row] for row in block.tolist()]
    own = [row[i] for i, row in enumerate(signs)]
    if any(None in row for row in signs) or 1 in own or -1 not in own:
        return None
    ring = Ring(block)
    rows = [list(map(ring.fraction, row)) for row in block.tolist()]
    where = ("In the rows and columns of ", *listed(states), ", ")
    if _is_balanced(ring, rows, signs, -1) and _damping_spreads(signs):
        damped = listed(x for x, s in zip(states, own, strict=True) if s)
        return Argument(block, (*where, _OPPOSED, *damped, _SPREADS))
    if all(s != -1 for i, row in enumerate(signs) for j, s in enumerate(row) if i != j):
        for name, lines in (("column", list(zip(*rows, strict=True))), ("row", rows)):
            totals = (sum(line, ring.constant(0)) for line in lines)
            sums = {sign(ring.quotient(total)) if total else 0 for total in totals}
            if -1 in sums and sums <= {0, -1}:
                return Argument(block, (*where, _METZLER, _LEAKS.format(name)))
        said = _METZLER
    elif _is_balanced(ring, rows, signs, 1):
        said = _SYMMETRIC
    else:
        return None
    corners = ([[-f for f in row[:k]] for row in rows[:k]] for k in range(1, len(rows) + 1))
    minors = [matrices.determinant(ring, corner) for corner in corners]
    if not all(minors):
        return None
    written = tuple(factorise_fraction(ring, minor).expr for minor in minors)
    return Argument(block, (*where, said, _MINORS), written)


def _is_balanced(ring: Ring, rows: matrices.Rows, signs: Signs, parity: int) -> bool:
    """Whether positive weights d have d_i a_ij = parity d_j a_ji off the diagonal."""
    weights: dict[int, Fraction] = {0: ring.constant(1)}
    pending = [0]
    for i in pending:
        for j in (j for j, s in enumerate(signs[i]) if s and j != i):
            if (signs[j][i] or 0) * parity != signs[i][j]:
                return False
            weight = weights[i] * rows[i][j] / rows[j][i] * ring.constant(parity)
            if j not in weights:
                weights[j] = weight
                pending.append(j)
            elif weights[j] - weight:
                return False
    return True


def _damping_spreads(signs: Signs) -> bool:
    """Whether only the zero solution keeps the damped states at 0.

    If a state and all but one of those that act on it stay at 0, so does that one.
    """
    still = {i for i, row in enumerate(signs) if row[i]}
    while len(still) < len(signs):
        moving = ({j for j, s in enumerate(signs[i]) if s} - still for i in still)
        if not (forced := [acting for acting in moving if len(acting) == 1]):
            return False
        still = still.union(*forced)
    return True


_OPPOSED = (
    "mirror entries have opposite signs, and positive weights make them cancel. So a weighted sum"
    " of the squared disturbances changes only through the diagonal, which is zero or negative."
    " The sum falls unless the disturbance vanishes in "
)
_SPREADS = (
    ", and the equations then make it vanish in each neighbour in turn. By LaSalle's principle"
    " the eigenvalues of this block have negative real parts."
)
_METZLER = "no entry off the diagonal is negative: this is a Metzler matrix."
_LEAKS = (
    " No {} has a positive sum, one has a negative sum, and each state acts on every other along"
    " some path. So the eigenvalues of this block have negative real parts."
)
_SYMMETRIC = "positive weights on the rows make the matrix symmetric, so its eigenvalues are real."
_MINORS = " Such a block is stable exactly if the leading minors of its negative are positive:"
