"""The flow along the eigenvector of a simple zero eigenvalue, to second order.

With J v = 0 and w J = 0, a disturbance u v obeys du/dt = a u² + O(u³), where a is
w · D²f(v, v) / (2 w · v). If a ≠ 0 the point is a saddle-node: it attracts from one side only.
Reference: Kuznetsov, Elements of Applied Bifurcation Theory, section 5.4.
"""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import matrices
from symdyn.algebra.elementary import compare, differentiate, substitute
from symdyn.algebra.forms import factorise, shortest
from symdyn.passes.equilibria import Equilibrium
from symdyn.passes.spectrum import Spectrum


@dataclass(frozen=True, slots=True)
class ZeroEigenvalue:
    quadratic: sp.Expr  # the coefficient a
    attracting: Boolean  # all other eigenvalues are stable


def zero_eigenvalue(e: Equilibrium, spectrum: Spectrum) -> ZeroEigenvalue | None:
    """Return the reduction, if one eigenvalue is 0 (for a map, 1) and no other is critical."""
    region, shift = spectrum.region, int(spectrum.kind == "map")
    pairs = list(zip(spectrum.linear.factors, spectrum.tests, strict=True))
    others = [tests for f, tests in pairs if len(f) > 1 or factorise(f[0] + shift).constant != 0]
    borders = (compare(t.signed, "!=") for tests in others for t in tests if t.border)
    if len(others) != len(pairs) - 1 or not region.implies(sp.And(*borders)):
        return None
    matrix = spectrum.linear.jacobian - shift * sp.eye(spectrum.size)
    right, left = (matrices.nullspace(m.tolist()) for m in (matrix, matrix.T))
    if len(right) != 1 or len(left) != 1:
        return None
    v, w, states = right[0], left[0], e.model.states
    curvature = sp.S.Zero
    for weight, f in zip(w, e.model.residuals, strict=True):
        for x, first in zip(states, v, strict=True):
            for y, second in zip(states, v, strict=True):
                bend = region.lowered(differentiate(differentiate(f, x), y))
                curvature += weight * first * second * substitute(bend, e.point, region.sign)
    return ZeroEigenvalue(
        shortest(curvature / (2 * sum(a * b for a, b in zip(v, w, strict=True)))),
        sp.And(*(t.sign(">") for tests in others for t in tests)),
    )
