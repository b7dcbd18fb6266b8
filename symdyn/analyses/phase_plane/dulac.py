"""The Bendixson-Dulac criterion, with a search for the multiplier.

If div(B f) has one sign in a simply connected region, and vanishes on no open set, then by Green's
theorem no closed orbit lies in the region, nor any loop of orbits that join equilibria. The
interior of the domain is convex. Reference: Perko, Differential Equations and Dynamical Systems,
3rd ed., section 3.9.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.formulas import NEGATIVE, POSITIVE
from symdyn.algebra.decide.refutation import Point
from symdyn.algebra.poly import matrices
from symdyn.algebra.poly.elementary import compare, differentiate, symbols_in
from symdyn.algebra.poly.forms import factorise, shortest, size
from symdyn.analyses.certificates import definiteness
from symdyn.analyses.certificates.certificates import Certificate, widest
from symdyn.analyses.certificates.definiteness import stripped, terms_of
from symdyn.analyses.certificates.flows import Flow, divergence, proved
from symdyn.core.evidence import Rewrite, Theorem
from symdyn.core.steps import Operator, Step, equation, filled, step

NO_CYCLE = ("No closed orbit lies inside the domain",)
_EXPONENTS = ((0, 0), (-1, -1), (-1, 0), (0, -1), (-2, 0), (0, -2))
_MAX_EXPONENT = 8  # the `size` of one that needs no name
_MAX_SYMBOLS = 4  # in a divergence that is handed to the general decision procedure


def dulac(flow: Flow, centres: Sequence[Point] = ()) -> Certificate | None:
    """Look for a multiplier among products of powers of the states and of the denominators.

    `centres` are equilibria to which the exponents may be fitted.
    """
    return widest(_proofs(flow, centres), flow.parameters)


def _proofs(flow: Flow, centres: Sequence[Point]) -> Iterator[Certificate]:
    smooth = flow.require_smooth(flow.interior)
    tried = list(_multipliers(flow, centres, fitted=False))
    fitted = _multipliers(flow, centres, fitted=True)
    by_form = ((m, r, _visibly(flow, r)) for m, r in itertools.chain(tried, fitted))
    decided = ((m, r, _provably(flow, r)) for m, r in tried)
    for multiplier, ratio, proofs in itertools.chain(by_form, decided):
        for condition, sign, factor, form in proofs:
            signed = proved(compare(sign * form, ">="), flow.interior, condition)
            hypotheses = (smooth, Rewrite(ratio, factor * form), signed)
            theorem = Theorem("the Bendixson-Dulac criterion", hypotheses)
            steps = tuple(_told(flow, multiplier, sign, factor, form))
            yield Certificate(condition, multiplier, steps, flow.model, NO_CYCLE, theorem)


def _told(
    flow: Flow, multiplier: sp.Expr, sign: int, factor: sp.Expr, form: sp.Expr
) -> Iterator[Step]:
    name, field, plain = flow.name("gGD"), flow.name("fFv"), multiplier == 1
    left = Operator(sp.Symbol("div"), field if plain else sp.Tuple(name * field))
    # A multiplier that will not cancel against the rates is better left as its name.
    is_long = multiplier.has(sp.exp) or not all(p.exp.is_Integer for p in multiplier.atoms(sp.Pow))
    value = (name * factor if is_long else shortest(multiplier * factor)) * form
    long = [p.exp for p in multiplier.atoms(sp.Pow) if size(p.exp) > _MAX_EXPONENT]
    k = flow.name("kjs")
    names = {
        e: sp.Symbol(f"{k}_{i + 1}") if long[1:] else k for i, e in enumerate(sp.ordered(long))
    }
    shows = [
        equation(name, multiplier.xreplace(names)),
        *(equation(n, e) for e, n in names.items()),
    ]
    if long:
        yield step("Take", shows=shows, label="dulac")
    named = () if plain or long else (" and ", *shows)
    said = filled("With {} for the vector of rates{},", field, named)
    yield step(*said, shows=[equation(left, value)], label="dulac")
    yield step(
        f"This is {'positive' if sign > 0 else 'negative'} almost everywhere inside the domain,"
        " where the rates are smooth. The Bendixson-Dulac criterion rules out closed orbits, and"
        " loops of orbits that join equilibria.",
        label="dulac",
    )


def _multipliers(
    flow: Flow, centres: Sequence[Point], *, fitted: bool
) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Yield positive multipliers B, each with div(B f)/B, which is linear in B's exponents."""
    signed = [x for x in flow.states if x in flow.faces]
    poles = {p: None for f in flow.rates for p, k in factorise(f).factors if k < 0}
    below = [s * p for p in poles if flow.varies(p) and (s := flow.interior.evident(p))]
    common = sp.Mul(*(p for p in below if p not in signed))
    logs = [flow.rate(x) / x for x in signed]
    for extra in dict.fromkeys([sp.S.One, common]):
        base = divergence(flow.field) + flow.derivative(extra) / extra
        usual = (k[: len(signed)] for k in _EXPONENTS)
        options = _exponents(flow, base, logs, common, centres) if fitted else dict.fromkeys(usual)
        for powers in options:
            growth = list(powers[len(signed) :]) or [0, 0]
            multiplier = extra * definiteness.monomial(signed, powers[: len(signed)])
            multiplier *= sp.exp(sp.Add(*(k * x for k, x in zip(growth, flow.states, strict=True))))
            rates = zip(powers, [*logs, *flow.rates], strict=False)
            yield multiplier, base + sp.Add(*(k * rate for k, rate in rates))


def _exponents(
    flow: Flow, base: sp.Expr, logs: list[sp.Expr], common: sp.Expr, centres: Sequence[Point]
) -> Iterator[Sequence[sp.Expr]]:
    """Yield exponents that make the divergence constant, or its numerator level at a centre."""
    systems = []
    for terms in (logs, [*logs, *flow.rates]):
        slopes = [[differentiate(t, x) for t in (*terms, base)] for x in flow.states]
        systems.append([r for row in slopes for r in matrices.linear_relations(row, flow.states)])
    for centre in centres if logs else ():
        cleared = [common * t for t in (*logs, base)]
        systems.append([[flow.at(differentiate(t, x), centre) for t in cleared] for x in centre])
    for system in systems:
        for vector in matrices.nullspace(system):
            if vector[-1] != 0:
                yield [shortest(k / vector[-1]) for k in vector[:-1]]


_Signed = tuple[Boolean, int, sp.Expr, sp.Expr]  # a condition, a sign, a positive factor, the rest


def _visibly(flow: Flow, ratio: sp.Expr) -> Iterator[_Signed]:
    positive, rest = stripped(ratio, flow.interior)
    fixed, varying = positive.as_independent(*flow.states, as_Add=False)
    terms = terms_of(fixed * rest, flow.states)
    if not terms:
        return
    if len(terms) == 1 and not any(next(iter(terms))):
        (c,) = terms.values()
        if (sign := flow.parameters.sign(c)) is not None:
            yield (sp.true if sign else sp.false), sign, varying, c
            return
    plain = definiteness.termwise(terms, flow.states, flow.faces)
    completed = definiteness.squares(terms, flow.states, (), flow.parameters)
    for pieces in filter(None, (plain, completed)):
        yield from ((pieces.condition(s), s, varying, pieces.written({})) for s in (-1, 1))


def _provably(flow: Flow, ratio: sp.Expr) -> Iterator[_Signed]:
    positive, rest = stripped(ratio, flow.interior)
    if len(symbols_in(rest)) > _MAX_SYMBOLS:
        return
    region = flow.interior
    for sign, signs, weak in ((-1, NEGATIVE, "<="), (1, POSITIVE, ">=")):
        # An analytic function that is not zero at one point is zero on no open set.
        if region.witnesses(region.having(rest, signs)) and region.implies(compare(rest, weak)):
            yield sp.true, sign, positive, shortest(rest)
