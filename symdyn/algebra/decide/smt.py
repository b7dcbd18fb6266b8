"""The last resort for a condition: z3's decision procedure for real polynomials.

A function such as `exp` becomes a variable, of which z3 is told some polynomial inequalities.
"""

from __future__ import annotations

from collections.abc import Collection

import sympy as sp

from symdyn.algebra.certify.balls import bounds
from symdyn.algebra.decide.formulas import AllOf, Atom, Formula, factors_of
from symdyn.algebra.poly.polynomials import Fraction, Poly
from symdyn.algebra.poly.ring import Ring, is_radical
from symdyn.algebra.worker import client
from symdyn.core.budget import checkpoint

# z3 counts its own steps, so the answer does not depend on the machine's load.
_RESOURCES = 400_000
_MAX_TERMS = 600

_RELATIONS = {(1,): ">", (-1,): "<", (0,): "=", (0, 1): ">=", (-1, 0): "<=", (-1, 1): "distinct"}

# A comparison of an expression with 0, and a rule: if all the first hold, all the second do.
Comparison = tuple[sp.Expr, str]
Rule = tuple[list[Comparison], list[Comparison]]

_HALF_PI_ABOVE = sp.Rational(15707963268, 10**10)
_SIGN_PRESERVING = (sp.sinh, sp.tanh, sp.asin, sp.atan, sp.asinh, sp.atanh, sp.sign)
_BELOW_DIAGONAL = (sp.sin, sp.tanh, sp.atan, sp.asinh)
_ABOVE_DIAGONAL = (sp.sinh, sp.asin, sp.atanh)


def satisfiable(
    f: Formula, positive: Collection[sp.Symbol], unbounded: tuple[type, ...] = ()
) -> tuple[bool | None, dict[sp.Symbol, sp.Rational]]:
    """Return whether f can hold, or None, and a point at or near which it may.

    Transcendental kernels are free but for `_rules`, so with them only False is an answer.
    Of the `unbounded` kinds of function only the range is used.
    """
    factors = factors_of(f)
    rules: dict[sp.Expr, list[Rule]] = {}
    while True:
        mentioned = [e for found in rules.values() for r in found for e, _ in r[0] + r[1]]
        ring = Ring([*factors, *mentioned])
        new = [g for g in ring.generators if not g.is_Symbol and g not in rules]
        if not new:
            break
        rules |= {g: [r for r in _rules(g) if not (r[0] and isinstance(g, unbounded))] for g in new}
    if sum(len(ring.unreduced(p).numerator) for p in factors) > _MAX_TERMS:
        return None, {}

    lines = [f"(declare-const g{i} Real)" for i in range(len(ring.generators))]
    facts = [f"(> g{i} 0)" for i, g in enumerate(ring.generators) if g in positive]
    facts += [f"(= {_term(p)} 0)" for p in ring.relations.values()]
    for rule in (rule for found in rules.values() for rule in found):
        given, then = (
            " ".join(f"({relation} {_signed(ring.unreduced(e))} 0)" for e, relation in side)
            for side in rule
        )
        facts.append(f"(=> (and true {given}) (and true {then}))")
    lines += [f"(assert {fact})" for fact in [*facts, _text(f, ring)]]

    verdict, model, work = client.run("satisfy", "\n".join(lines), _RESOURCES)
    checkpoint(work // 2)
    if verdict != "sat":
        return (False if verdict == "unsat" else None), {}
    names = {f"g{i}": g for i, g in enumerate(ring.generators) if g.is_Symbol}
    point = {g: sp.Rational(*model[name]) for name, g in names.items() if name in model}
    exact = all(map(_is_exact, ring.generators))
    return (True if exact else None), point


def needs_bounds(f: Formula, positive: Collection[sp.Symbol], function: type) -> bool:
    """Whether an impossible formula is seen to be so only by the facts about some function."""
    held = any(p.has(function) for p in factors_of(f))
    return held and satisfiable(f, positive, (function,))[0] is not False


def _is_exact(g: sp.Expr) -> bool:
    return (g.is_Symbol and not g.is_integer) or is_radical(g) or isinstance(g, sp.Abs | sp.CRootOf)


def _text(f: Formula, ring: Ring) -> str:
    if isinstance(f, Atom):
        product = " ".join(_signed(ring.unreduced(p)) for p in f.factors)
        return f"({_RELATIONS[tuple(sorted(f.signs))]} (* 1 {product}) 0)"
    join = "and true" if isinstance(f, AllOf) else "or false"
    return f"({join} {' '.join(_text(part, ring) for part in f.parts)})"


def _signed(f: Fraction) -> str:
    """Return a polynomial term with the sign of a quotient."""
    if f.denominator.is_one():
        return _term(f.numerator)
    return f"(* {_term(f.numerator)} {_term(f.denominator)})"


def _term(p: Poly) -> str:
    terms = []
    for monomial, c in p.terms():
        number = f"(/ {abs(c.p)} {c.q})" if c > 0 else f"(- (/ {abs(c.p)} {c.q}))"
        terms.append(f"(* {number} 1{''.join(f' g{i}' * int(k) for i, k in enumerate(monomial))})")
    return f"(+ 0 {' '.join(terms)})"


def _rules(k: sp.Expr) -> list[Rule]:
    """Return what a kernel satisfies wherever it is defined, apart from its algebraic relation."""
    if not k.free_symbols and (enclosure := bounds(k)):
        return [([], [(k - enclosure[0], ">"), (k - enclosure[1], "<")])]
    if is_radical(k) or isinstance(k, sp.Abs):
        return [([], [(k, ">=")])]
    if not isinstance(k, sp.Pow | sp.Function):
        return []
    u = k.args[0]
    if k.is_Pow:
        above, below = [(u, ">"), (u - 1, "distinct"), (k.exp, "distinct")], (u - 1) * k.exp
        return [
            ([], [(k, ">=")]),
            ([(u, ">")], [(k, ">")]),
            (above, [((k - 1) * below, ">")]),
            ([(u, ">"), (below, "=")], [(k - 1, "=")]),
            # Bernoulli's inequality, which turns round for exponents between 0 and 1.
            ([*above, (k.exp - 1, "distinct")], [((k - 1 - below) * k.exp * (k.exp - 1), ">")]),
        ]
    if isinstance(k, sp.exp):
        return [
            ([], [(k, ">")]),
            ([(u, "distinct")], [(k - 1 - u, ">"), (k * (1 - u) - 1, "<")]),
            ([(u, "=")], [(k - 1, "=")]),
        ]
    if isinstance(k, sp.log):
        return [
            ([(u - 1, "distinct")], [(k - u + 1, "<"), (k * u - u + 1, ">")]),
            ([(u - 1, "=")], [(k, "=")]),
        ]
    if isinstance(k, sp.LambertW):
        inside = [(sp.E * u + 1, ">")]
        if len(k.args) > 1:
            return [([], [(k + 1, "<=")]), (inside, [(k + 1, "<")])]
        return [([], [(k + 1, ">=")]), (inside, [(k + 1, ">")]), *_same_sign(k, u)]
    return _range(k) + _odd(k, u)


def _same_sign(k: sp.Expr, u: sp.Expr) -> list[Rule]:
    return [([(u, relation)], [(k, relation)]) for relation in "<=>"]


def _range(k: sp.Expr) -> list[Rule]:
    limits: dict[type, list[Comparison]] = {
        sp.sin: [(k**2 - 1, "<=")],
        sp.cos: [(k**2 - 1, "<=")],
        sp.tanh: [(k**2 - 1, "<")],
        sp.cosh: [(k - 1, ">=")],
        sp.sign: [(k**3 - k, "=")],
        sp.asin: [(k**2 - _HALF_PI_ABOVE**2, "<")],
        sp.atan: [(k**2 - _HALF_PI_ABOVE**2, "<")],
        sp.acos: [(k, ">="), (k - 2 * _HALF_PI_ABOVE, "<")],
        sp.acosh: [(k, ">=")],
    }
    return [([], limits[k.func])] if k.func in limits else []


def _odd(k: sp.Expr, u: sp.Expr) -> list[Rule]:
    found = _same_sign(k, u) if isinstance(k, _SIGN_PRESERVING) else []
    if isinstance(k, _BELOW_DIAGONAL + _ABOVE_DIAGONAL):
        relation = "<" if isinstance(k, _BELOW_DIAGONAL) else ">"
        found.append(([(u, "distinct")], [(k**2 - u**2, relation)]))
    return found
