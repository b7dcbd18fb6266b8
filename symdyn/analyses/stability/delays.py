"""The characteristic equation of a delay equation, and where its roots cross the imaginary axis.

A factor P(z) + Q(z) exp(-z T) has the root iω only if F(ω²) = |P(iω)|² - |Q(iω)|² vanishes, and
then at the delays that give exp(-iωT) its phase. As T grows, roots cross there in the direction of
the sign of F'.
Reference: Cooke and van den Driessche, Funkcialaj Ekvacioj 29 (1986), 77-90.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import sympy as sp

from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly import matrices
from symdyn.algebra.poly.elementary import compare, differentiate, stand_ins, symbols_in
from symdyn.algebra.poly.forms import collect, factorise, shortest
from symdyn.algebra.poly.smoothness import require_no_jump
from symdyn.analyses.stability.linearisation import determinant, slope_at
from symdyn.core.budget import GaveUp
from symdyn.core.validation import past_states
from symdyn.model import Model

Polynomial = tuple[sp.Expr, ...]  # the coefficients of 1, z, z², ...


@dataclass(frozen=True, slots=True)
class Factor:
    """A monic polynomial, plus one of lower degree times exp(-z T) for each delay T."""

    present: Polynomial
    delayed: Mapping[sp.Expr, Polynomial]

    @property
    def undelayed(self) -> Polynomial:
        """The polynomial that is left if every delay is 0."""
        parts = (self.present, *self.delayed.values())
        return tuple(
            shortest(sp.Add(*(p[k] for p in parts if k < len(p)))) for k in range(len(self.present))
        )

    def expr(self, z: sp.Symbol) -> sp.Expr:
        parts = {sp.S.Zero: self.present, **self.delayed}
        return sp.Add(
            *(c * z**k * sp.exp(-z * t) for t, p in parts.items() for k, c in enumerate(p))
        )

    def modulus(self, w: sp.Symbol) -> sp.Expr:
        """Return F(w), for one delay."""
        (pe, po), (qe, qo) = (on_axis(p, w) for p in (self.present, *self.delayed.values()))
        return pe**2 + w * po**2 - qe**2 - w * qo**2

    def phase(self, w: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """Return cos ωT and (sin ωT)/ω at a root w = ω² of F."""
        (pe, po), (qe, qo) = (on_axis(p, w) for p in (self.present, *self.delayed.values()))
        norm = qe**2 + w * qo**2
        return shortest(-(pe * qe + w * po * qo) / norm), shortest((po * qe - pe * qo) / norm)


def on_axis(p: Polynomial, w: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Return the real part of p(iω), and its imaginary part divided by ω, in w = ω²."""
    even, odd = (sp.Add(*(c * (-w) ** k for k, c in enumerate(p[i::2]))) for i in (0, 1))
    return even, odd


@dataclass(frozen=True, slots=True)
class DelayedLinearisation:
    """du/dt = present u(t) + the sum over the delays T of delayed[T] u(t - T)."""

    present: sp.ImmutableMatrix
    delayed: Mapping[sp.Expr, sp.ImmutableMatrix]

    def characteristic(self, z: sp.Symbol) -> sp.Expr:
        terms = (m * sp.exp(-z * lag) for lag, m in self.delayed.items())
        return sp.expand_mul(determinant(z * sp.eye(self.present.rows) - sum(terms, self.present)))

    def require_retarded(self, region: Region) -> None:
        """Raise `GaveUp` unless each delay lies in the past. Otherwise roots grow without bound."""
        for lag in self.delayed:
            if not region.implies(compare(lag, ">=")):
                raise GaveUp(f"the delay {lag} may be negative")

    def shared(self) -> list[sp.Symbol]:
        """Return the symbols by which a delay cannot change unless the coefficients do."""
        held = sp.Tuple(self.present, *self.delayed.values()).free_symbols
        terms = (symbols_in(term) for lag in self.delayed for term in sp.Add.make_args(lag))
        return sorted(frozenset().union(*(own for own in terms if own <= held)), key=str)

    def factors(self) -> Iterator[Factor]:
        """Yield the factors of the characteristic equation. Delays in a loop add up."""
        z, turns = sp.Dummy("z"), stand_ins(self.delayed)
        whole = sum((m * turns[lag] for lag, m in self.delayed.items()), self.present)
        for block in matrices.blocks(whole):
            polynomial = determinant(z * sp.eye(len(block)) - whole.extract(block, block))
            for p, repeats in factorise(polynomial).factors:
                if not p.has(z):
                    continue
                parts = {sp.S.Zero: p}
                for lag, turn in turns.items():
                    split = [
                        (t + k * lag, c)
                        for t, e in parts.items()
                        for k, c in enumerate(collect(e, turn))
                    ]
                    parts = {
                        t: sp.Add(*(c for u, c in split if u == t)) for t, c in split if c != 0
                    }
                lead = collect(p, z)[-1]
                found = {
                    t: tuple(shortest(c / lead) for c in collect(e, z)) for t, e in parts.items()
                }
                yield from [Factor(found.pop(sp.S.Zero), found)] * repeats


def in_two_roles(model: Model) -> list[sp.Symbol]:
    """Return the parameters, free or fixed, that are in a delay and elsewhere as well."""
    general = model.general
    lags = (model.time - past.args[0] for past in past_states(general.rhs, general.states))
    held = sp.Tuple(*general.residuals).free_symbols
    terms = (symbols_in(term) for lag in lags for term in sp.Add.make_args(lag))
    return sorted(frozenset().union(*(own for own in terms if own <= held)), key=str)


def linearise(
    model: Model, point: Mapping[sp.Symbol, sp.Expr], region: Region
) -> DelayedLinearisation:
    require_no_jump(sp.Tuple(*model.residuals), point, region.sign)
    past = past_states(model.rhs, model.states)
    names = stand_ins(past)
    resting = {names[f]: x for f, x in past.items()}
    rhs = [region.lowered(f.xreplace(names)) for f in model.rhs]

    def slopes(variables: list[tuple[sp.Symbol, sp.Symbol]]) -> sp.ImmutableMatrix:
        def entry(f: sp.Expr, x: sp.Symbol) -> sp.Expr:
            slope = sp.Add(*(differentiate(f, v) for y, v in variables if y == x))
            return shortest(slope_at(slope.xreplace(resting), point, region))

        return sp.ImmutableMatrix([[entry(f, x) for x in model.states] for f in rhs])

    lags = {f: region.lowered(model.time - f.args[0]).xreplace(point) for f in past}
    delayed = {
        lag: slopes([(past[f], names[f]) for f in past if lags[f] == lag])
        for lag in sorted(set(lags.values()), key=str)
    }
    return DelayedLinearisation(slopes([(x, x) for x in model.states]), delayed)
