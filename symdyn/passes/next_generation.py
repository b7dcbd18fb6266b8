"""The basic reproduction number: the spectral radius of the next-generation matrix.

About the infection-free equilibrium the infected states obey du/dt = (F - V) u, where F counts new
infections. If F and the inverse of V have no negative entry, and V none that is positive off its
diagonal, the infection invades exactly if the spectral radius of F V⁻¹ exceeds 1.
Reference: van den Driessche and Watmough, Mathematical Biosciences 180 (2002), 29-48.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import budget, matrices
from symdyn.algebra.budget import GaveUp
from symdyn.algebra.elementary import Undefined, compare, differentiate, positive_root, substitute
from symdyn.algebra.forms import is_zero, shortest, size, tidied
from symdyn.algebra.region import Region
from symdyn.algebra.roots import Root
from symdyn.algebra.shortening import shorten
from symdyn.algebra.solving import solve
from symdyn.errors import ModelError, suggestion
from symdyn.model import Model
from symdyn.passes.equilibria import at_point
from symdyn.passes.linearisation import Coefficients, determinant, slope_at
from symdyn.passes.results import Frozen, valued, when
from symdyn.passes.setting import parameter_region, state_conditions
from symdyn.printing.printable import Printable
from symdyn.reading import read_value
from symdyn.steps import Certainty, Step, equation, grouped, listed, step, unused

Point = Mapping[sp.Symbol, sp.Expr]
Names: TypeAlias = str | sp.Symbol | Sequence[str | sp.Symbol]
Terms = Mapping[Any, str | sp.Expr]

_LONG = 200  # marks


@dataclass(frozen=True, repr=False)
class ReproductionNumber(Printable):
    """`expr` is R0 at the infection-free `point`, for the split that `new_infections` gives."""

    expr: sp.Expr
    invades: Boolean | None  # the condition for R0 > 1
    point: Point
    new_infections: Mapping[sp.Symbol, sp.Expr]
    F: sp.ImmutableMatrix
    V: sp.ImmutableMatrix
    matrix: sp.ImmutableMatrix  # the next-generation matrix
    ambiguous: bool  # another split, which the user may choose, is also in use
    certainty: Certainty
    steps: tuple[Step, ...]
    model: Model

    def _summary(self) -> tuple[Step, ...]:
        found = [
            step("The basic reproduction number is", shows=[valued(_name(self.model), self.expr)])
        ]
        if self.ambiguous:
            terms = listed(f for f in self.new_infections.values() if f != 0)
            found.append(
                step(
                    "That counts ",
                    *terms,
                    " as new infections. Another split has the same threshold.",
                )
            )
        if self.certainty is not Certainty.PROVED:
            found.append(step("Undecided: the signs that make it a threshold were not all proved."))
        return tuple(found)


def _name(model: Model) -> sp.Symbol:
    taken = {x.name for x in (*model.states, *model.parameters)}
    return sp.Symbol("R_0" if taken.isdisjoint({"R0", "R_0"}) else "R_0'")


def reproduction_number(
    model: Model, infected: Names, new_infections: Terms | None = None
) -> ReproductionNumber:
    """Find R0, given the infected states, as in `"E I"`.

    A term that adds to an infected state and is not linear counts as a new infection.
    `new_infections` replaces that choice, with the term for each infected state that has one.
    """
    if model.kind == "delay":
        raise ModelError("R0 is found for flows and maps", hint="leave the delays out")
    names = (
        str(infected).replace(",", " ").split()
        if isinstance(infected, str | sp.Symbol)
        else infected
    )
    sick = tuple(dict.fromkeys(_state(model, name) for name in names))
    if not sick:
        raise ModelError(
            "name the infected states", hint=f"they are among {', '.join(map(str, model.states))}"
        )
    with budget.limited(budget.DEFAULT_SECONDS):
        try:
            return _derived(model, sick, new_infections)
        except Undefined:
            raise ModelError("the model has no derivative where there is no infection") from None
        except GaveUp as reason:
            raise ModelError(
                f"R0 was not found, because {reason}", hint="fix some parameters"
            ) from None


def _state(model: Model, name: object) -> sp.Symbol:
    states = {x.name: x for x in model.states}
    if str(name) not in states:
        raise ModelError(f"'{name}' is not a state", hint=suggestion(str(name), states))
    return states[str(name)]


def _derived(model: Model, sick: tuple[sp.Symbol, ...], chosen: Terms | None) -> ReproductionNumber:
    point, region = _infection_free(model, sick)
    residuals = dict(zip(model.states, model.residuals, strict=True))

    def slopes(f: sp.Expr) -> list[sp.Expr]:
        return [
            shortest(slope_at(differentiate(region.lowered(f), x), point, region)) for x in sick
        ]

    def gains(term: sp.Expr) -> bool:
        return {region.sign(d) for d in slopes(term)} - {0} == {1}

    def is_linear(term: sp.Expr) -> bool:
        return not any(differentiate(term, x).has(*model.states) for x in model.states)

    terms = {x: _terms(f, model) for x, f in zip(model.states, model.rhs, strict=True) if x in sick}
    losses = [-t for own in terms.values() for t in own]
    # A gain that another infected state loses is a transfer, whatever its form.
    new = {
        x: sp.Add(*(t for t in own if gains(t) and not is_linear(t) and t not in losses))
        for x, own in terms.items()
    }
    moves = {x: [t for t in own if gains(t) and is_linear(t)] for x, own in terms.items()}
    if not any(new.values()):  # a linear model: births are the gains of the first state
        new[sick[0]] = sp.Add(*moves[sick[0]])
    columns = (sp.Add(*(slopes(residuals[x] - new[x])[j] for x in sick)) for j in range(len(sick)))
    ambiguous = sum(f != 0 for f in new.values()) > 1 or not all(
        region.implies(compare(c, "<=")) for c in columns
    )
    if chosen is not None:
        given = {
            _state(model, x): read_value(f, model) if isinstance(f, str) else f
            for x, f in chosen.items()
        }
        if stranger := next((x for x in given if x not in sick), None):
            raise ModelError(f"{stranger} is not among the infected states")
        new, ambiguous = {x: given.get(x, sp.S.Zero) for x in sick}, False
    f = sp.ImmutableMatrix([slopes(new[x]) for x in sick])
    v = sp.ImmutableMatrix([slopes(new[x] - residuals[x]) for x in sick])
    minors = [determinant(v[:k, :k]) for k in range(1, len(sick) + 1)]
    signs = [*f, *(-v[i, j] for i in range(v.rows) for j in range(v.rows) if i != j)]
    needs = sp.And(*(compare(e, ">=") for e in signs), *(compare(m, ">") for m in minors))
    valid = shorten(needs, region)
    if valid is sp.false:
        raise ModelError(
            "the terms do not split into new infections and transfers that die out",
            hint="check the infected states, or name the new infections",
        )
    region = region.given(valid)
    inverse = matrices.inverse(v)
    whole = (f * inverse).applyfunc(shortest)
    radius, invades = _spectral_radius(whole, region)
    result = ReproductionNumber(
        radius,
        invades,
        Frozen(point),
        Frozen({x: new[x] for x in sick}),
        f,
        v,
        whole,
        ambiguous,
        Certainty.PROVED,
        (),
        model,
    )
    return replace(result, steps=_steps(result, valid))


def _terms(f: sp.Expr, model: Model) -> list[sp.Expr]:
    """Split into terms, multiplying out only a state times a bracket of gains and losses."""
    found = []
    for term in sp.Add.make_args(f):
        brackets = [a for a in sp.Mul.make_args(term) if a.is_Add and a.has(*model.states)]
        constants = [t for a in brackets for t in a.args if not t.has(*model.states)]
        if len(brackets) == 1 and (len(constants) != 1 or constants[0].could_extract_minus_sign()):
            found += [t for a in brackets[0].args for t in _terms(term / brackets[0] * a, model)]
        else:
            found.append(term)
    return found


def _infection_free(model: Model, sick: tuple[sp.Symbol, ...]) -> tuple[Point, Region]:
    """Return the equilibrium without infection in which the most states are present."""
    region, zeros = parameter_region(model), dict.fromkeys(sick, sp.S.Zero)
    rest = {
        x: substitute(region.lowered(f), zeros, region.sign)
        for x, f in zip(model.states, model.residuals, strict=True)
    }
    others = [x for x in model.states if x not in sick]
    if source := next((x for x in sick if not is_zero(rest[x])), None):
        raise ModelError(
            f"{source} grows even when nobody is infected", hint="name all the infected states"
        )
    options = []
    for s in solve([rest[x] for x in others], others, region).found:
        point = {x: zeros.get(x, s.point.get(x)) for x in model.states}
        free = (
            c
            for c in state_conditions(model)
            if c.free_symbols.isdisjoint(set(model.states) - {*s.free})
        )
        inside = region.given(*free)
        where = shorten(
            sp.And(*s.conditions, *(at_point(c, point, inside) for c in state_conditions(model))),
            inside,
        )
        if where is not sp.false:
            options.append((point, inside.given(where, *(compare(c, "==") for c in s.constraints))))
    if not options:
        raise ModelError(
            "the model has no equilibrium without infection", hint="check the infected states"
        )
    return max(options, key=lambda option: sum(v != 0 for v in option[0].values()))


def _spectral_radius(matrix: sp.ImmutableMatrix, region: Region) -> tuple[sp.Expr, Boolean | None]:
    """By Perron and Frobenius it is the largest real eigenvalue of one of the blocks."""
    blocks = [matrix.extract(block, block) for block in matrices.blocks(matrix)]
    found = [
        root
        for b in blocks
        for f in matrices.characteristic_factors(b)
        if (root := _largest(f, region)) is not None
    ]
    kept = list(dict.fromkeys(found))
    for root in kept[:]:
        if any(
            other != root and not root.has(Root) and region.implies(compare(other - root, ">="))
            for other in kept
        ):
            kept.remove(root)
    radius = sp.S.Zero if not kept else kept[0] if len(kept) == 1 else sp.Max(*kept, evaluate=False)
    # The radius is below 1 exactly if the leading minors of 1 - K are positive.
    minors = (
        determinant((sp.eye(b.rows) - b)[:k, :k]) for b in blocks for k in range(1, b.rows + 1)
    )
    return radius, shorten(sp.Or(*(compare(m, "<") for m in minors)), region)


def _largest(f: Coefficients, region: Region) -> sp.Expr | None:
    if len(f) == 1:
        return None if region.implies(compare(f[0], ">=")) else tidied(-f[0])
    if not any(f[:-1]):
        return (
            positive_root(-f[-1], region.sign)
            if len(f) == 2
            else tidied(-f[-1]) ** sp.Rational(1, len(f))
        )
    if len(f) > 2:
        return Root(0, *f)
    radicand = f[0] ** 2 / 4 - f[1]
    return (
        None
        if region.sign(radicand) == -1
        else tidied(-f[0] / 2) + positive_root(radicand, region.sign)
    )


def _steps(result: ReproductionNumber, valid: Boolean) -> tuple[Step, ...]:
    model, sick = result.model, list(result.new_infections)
    f, v, k = (
        sp.Symbol(unused(names, (*model.states, *model.parameters)))
        for names in ("FAG", "VBW", "KGM")
    )
    terms = [step(term, " for ", x) for x, term in result.new_infections.items() if term != 0]
    steps = [
        step(
            "The infected state" + ("s are " if len(sick) > 1 else " is "),
            *listed(sick),
            ". Without infection the model rests at",
            shows=[equation(grouped(list(result.point)), grouped(list(result.point.values())))],
        ),
        step("These terms count as new infections, and all others as transfers:", cases=terms),
    ]
    if result.ambiguous:
        steps.append(
            step(
                "Another split is possible. It would give another number, with the same threshold."
            )
        )
    steps.append(
        step(
            "Their derivatives by the infected states there are ",
            f,
            " and ",
            -v,
            ", with",
            shows=[equation(f, result.F), equation(v, result.V)],
        )
    )
    if valid is not sp.true:
        steps.append(
            step(
                "We need ",
                valid,
                ", so that no entry has the wrong sign and transfers alone die out.",
            )
        )
    if len(sick) > 1 and sum(map(size, result.matrix)) <= _LONG:
        steps.append(
            step(
                "The next-generation matrix, ",
                f,
                " times the inverse of ",
                v,
                ", is",
                shows=[equation(k, result.matrix)],
            )
        )
    what = "Its largest eigenvalue" if len(sick) > 1 else "Their quotient"
    steps.append(
        step(f"{what} is the basic reproduction number,", shows=[valued(_name(model), result.expr)])
    )
    if result.invades is not None and size(result.invades) <= _LONG:
        steps.append(step("It exceeds 1, and the infection invades, ", *when(result.invades), "."))
    return tuple(steps)
