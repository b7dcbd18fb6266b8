"""Weighted sums of logarithms that rise along solutions, and what such a solution cannot do."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.poly.elementary import compare
from symdyn.algebra.poly.forms import factorise, shortest
from symdyn.analyses.certificates import definiteness
from symdyn.analyses.certificates.certificates import Certificate, widest
from symdyn.analyses.certificates.definiteness import Terms, polynomial, terms_of, weighted
from symdyn.analyses.certificates.flows import Flow, inside
from symdyn.core.evidence import Rewrite, Theorem
from symdyn.core.steps import Phrase, equation, step


def _per_capita(flow: Flow) -> list[sp.Expr]:
    """Return each rate divided by its state, or nothing unless every face is invariant."""
    if all(x in flow.faces and x in factorise(flow.rate(x)).zeros for x in flow.states):
        return [shortest(flow.rate(x) / x) for x in flow.states]
    return []


def _polynomial_terms(flow: Flow, expr: sp.Expr) -> Terms:
    terms = terms_of(expr, flow.states)
    return terms if terms and min(map(min, terms)) >= 0 else {}


def unbounded(flow: Flow, *, finite_time: bool = False) -> Certificate | None:
    """Look for a proof that every solution from the interior is unbounded, or even blows up."""
    rates = _per_capita(flow)
    return widest(_growing(flow, rates, finite_time), flow.parameters) if rates else None


def _growing(flow: Flow, rates: list[sp.Expr], finite_time: bool) -> Iterator[Certificate]:
    states, name, regular = flow.states, flow.name("LUQ"), flow.require_regular()
    constant = (0,) * len(states)
    alone = [tuple(int(x == y) for y in states) for x in states]
    # Each of these cancels some terms. Between two of them, no term is left out.
    edges = list(definiteness.weights(rates, states, flow.parameters))
    between = [tuple(map(sp.Add, *pair)) for pair in itertools.combinations(edges[:4], 2)]
    for w in (*between, *alone, *edges):
        terms = _polynomial_terms(flow, weighted(w, rates))
        explodes = all(k in terms for k in alone)
        if not (explodes or (constant in terms and not finite_time)):
            continue
        total = weighted(w, [sp.log(x) for x in states])
        form = polynomial(terms, states)
        why: Phrase = (
            ("is at least a multiple of the largest state, and so of an exponential of ", name)
            if explodes
            else ("is at least the positive constant ", terms[constant])
        )
        end = "becomes infinite in finite time" if explodes else "grows without bound"
        steps = (
            step("For ", equation(name, total), shows=[equation(flow.change(name), form)]),
            step("No term is negative, so this ", *why, ". Hence ", name, f" {end}."),
        )
        fate = "blows up in finite time" if explodes else "is unbounded"
        statement = (f"The solution from every {inside(flow.model)} {fate}",)
        condition = sp.And(*(compare(c, ">") for c in terms.values()))
        theorem = Theorem("the comparison principle", (regular, Rewrite(weighted(w, rates), form)))
        yield Certificate(condition, total, steps, flow.model, statement, theorem)


def recovering(flow: Flow, rare: sp.Symbol) -> Iterator[tuple[Boolean, sp.Expr]]:
    """Yield functions that never fall, but would tend to minus infinity if only one state died out.

    Each comes with the condition on the parameters under which it never falls.
    """
    if not (rates := _per_capita(flow)):
        return
    signs = [1 if x == rare else -1 for x in flow.states]
    signed = [s * rate for s, rate in zip(signs, rates, strict=True)]
    logs = [s * sp.log(x) for s, x in zip(signs, flow.states, strict=True)]
    for w in definiteness.weights(signed, flow.states, flow.parameters):
        if terms := _polynomial_terms(flow, weighted(w, signed)):
            yield sp.And(*(compare(c, ">") for c in terms.values())), weighted(w, logs)
