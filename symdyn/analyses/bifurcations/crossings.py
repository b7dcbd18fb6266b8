"""The equations for an eigenvalue to lie on the border of stability, along a branch."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.poly import matrices
from symdyn.algebra.poly.elementary import compare
from symdyn.algebra.poly.forms import shortest
from symdyn.algebra.poly.smoothness import require_no_jump
from symdyn.analyses.bifurcations.loci import Locus
from symdyn.analyses.centre_manifolds.resonance import divided, on_axis
from symdyn.analyses.centre_manifolds.stability_border import Border, border_of
from symdyn.analyses.stability import delays
from symdyn.analyses.stability.linearisation import jacobian, slope_at
from symdyn.model import Model

# The square of the frequency or, for a map, the cosine of the angle. No model can use the name.
PAIR = sp.Symbol("_w")


@dataclass(frozen=True, slots=True)
class Crossing:
    """`family` is "steady" for the eigenvalue at which equilibria meet, or else the kind.

    `turns` gives cos ωT and (sin ωT)/ω for each delay T.
    """

    family: str
    factor: delays.Polynomial  # of the characteristic polynomial, with every delay set to 0
    equations: tuple[sp.Expr, ...]
    conditions: tuple[Boolean, ...] = ()
    turns: Mapping[sp.Expr, tuple[sp.Expr, sp.Expr]] = field(default_factory=dict)
    exact: bool = True  # False if only numerics can solve the equations
    spectrum: tuple[delays.Factor, ...] = ()  # all the factors, with repeats

    @property
    def helpers(self) -> tuple[sp.Symbol, ...]:
        return (PAIR,) * (len(self.equations) - 1)


def crossings(model: Model, branch: Locus) -> Iterator[Crossing]:
    """Raises `Undefined` if the model is not differentiable on the branch."""
    spectrum, border = tuple(_factors(model, branch)), border_of(model)
    for factor in (f for i, f in enumerate(spectrum) if f not in spectrum[:i]):
        found = _delayed(factor) if factor.delayed else _undelayed(factor.present, border)
        yield from (replace(c, spectrum=spectrum) for c in found)


def _factors(model: Model, branch: Locus) -> Iterator[delays.Factor]:
    point = branch.fixed
    if border_of(model).delayed:
        linear = delays.linearise(model, point, branch.region)
        linear.require_retarded(branch.region)
        yield from linear.factors()
        return
    require_no_jump(sp.Tuple(*model.rhs), point, branch.region.sign)
    matrix = jacobian(model).applyfunc(lambda e: slope_at(e, point, branch.region))
    matrix = matrix.applyfunc(shortest)
    blocks = (matrix.extract(block, block) for block in matrices.blocks(matrix))
    for f in (f for block in blocks for f in matrices.characteristic_factors(block)):
        yield delays.Factor((*reversed(f), sp.S.One), {})


def _undelayed(p: delays.Polynomial, border: Border) -> Iterator[Crossing]:
    for family, z in border.real.items():
        yield Crossing(family, p, (sp.Add(*(c * z**k for k, c in enumerate(p))),))
    if len(p) > 2:
        c, d = border.pair(PAIR, sp.S.Zero)
        remainder = divided(list(p), [d, -2 * c, sp.S.One])[1]
        is_complex = tuple(compare(margin, ">") for margin in border.margins(PAIR))
        yield Crossing(border.oscillation, p, tuple(remainder), is_complex)


def _delayed(factor: delays.Factor) -> Iterator[Crossing]:
    """Only the first crossing at each frequency counts, and only without a real growing root."""
    p, frequency = factor.undelayed, sp.sqrt(PAIR)
    yield Crossing("steady", p, (p[0],))
    needs: tuple[Boolean, ...] = (compare(PAIR, ">"), compare(p[0], ">"))
    if len(factor.delayed) == 1:
        (lag,), (cos, sin) = factor.delayed, factor.phase(PAIR)
        for angle, relation in ((sp.acos(cos), ">="), (2 * sp.pi - sp.acos(cos), "<")):
            if (side := compare(sin, relation)) is not sp.false:
                equations = (factor.modulus(PAIR), lag * frequency - angle)
                yield Crossing("hopf", p, equations, (*needs, side), {lag: (cos, sin)})
        return
    real, imaginary = on_axis(factor, frequency)
    imaginary = sp.Add(*(term / frequency for term in sp.Add.make_args(imaginary)))
    needs += tuple(compare(2 * sp.pi - lag * frequency, ">") for lag in factor.delayed)
    yield Crossing("hopf", p, (real, imaginary), needs, exact=False)
