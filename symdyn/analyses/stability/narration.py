"""The words of a linear stability analysis."""

from __future__ import annotations

from collections.abc import Mapping

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly.elementary import compare
from symdyn.algebra.poly.forms import size, tidied, written
from symdyn.algebra.poly.ring import Ring
from symdyn.analyses.equilibria.equilibria import Equilibrium
from symdyn.analyses.results import is_unwieldy, valued, when
from symdyn.analyses.stability import criteria as tests
from symdyn.analyses.stability.linearisation import Coefficients, Linear, polynomial
from symdyn.analyses.stability.spectrum import Spectrum, Test
from symdyn.analyses.stability.structure import Argument
from symdyn.core.steps import (
    Chain,
    InPowers,
    Math,
    Operator,
    Phrase,
    Step,
    equation,
    listed,
    step,
    unused,
)
from symdyn.model import Model

LONG_CONDITION = 140  # marks
_MAX_SPELLED_DEGREE = 4
_MAX_EIGENVECTOR_SIZE, _MAX_TYPE_SIZE = 45, 70


def _name(options: str, model: Model) -> sp.Symbol:
    return sp.Symbol(unused(options.split(), (*model.states, *model.parameters)))


def jacobian_name(model: Model) -> sp.Symbol:
    return _name("J A M B L D" if len(model.states) > 1 else "lambda z s w", model)


def opening(model: Model, general: sp.ImmutableMatrix) -> tuple[Step, ...]:
    name, is_map = jacobian_name(model), model.kind == "map"
    shows = [equation(name, general[0] if general.rows == 1 else general)]
    if general.rows == 1 and is_map:
        said = "Each step multiplies a small disturbance by the slope of the map, the multiplier"
        rule = step("A fixed point is linearly stable if ", _inside(name), " there.")
    elif general.rows == 1:
        said = "A small disturbance grows at a rate equal to the slope of the right-hand side,"
        rule = step("An equilibrium is linearly stable if ", _compared(name, "<"), " there.")
    else:
        said = "Small disturbances evolve by the matrix of partial derivatives, the Jacobian"
        where = "lies inside the unit circle" if is_map else "has a negative real part"
        rule = step(
            f"An equilibrium is linearly stable if every eigenvalue of this matrix {where}."
        )
    return step(said, shows=shows), rule


def delay_opening(model: Model, z: sp.Symbol) -> tuple[Step, ...]:
    start = "A disturbance that grows like ", sp.exp(z * model.time), " solves the linearised"
    rule = " equation if its rate is a root of the characteristic equation. An equilibrium is"
    return (step(*start, rule, " linearly stable if every root has a negative real part."),)


def _inside(z: sp.Symbol) -> Chain:
    return Chain((sp.S.NegativeOne, z, sp.S.One), ("<", "<"))


def matrix(e: Equilibrium, linear: Linear) -> list[Step]:
    name, m = jacobian_name(e.model), linear.matrix
    if m.rows == 1:
        noun = "multiplier" if e.model.kind == "map" else "slope"
        return [step(f"Here the {noun} is", shows=[valued(name, m[0])])]
    said: Phrase = ("Here the Jacobian is",)
    if linear.values or e.constraints:
        kept = listed(linear.values or e.free)
        said = ("In terms of ", *kept, ", and using the equilibrium equations, the Jacobian is")
    return [step(*said, shows=[valued(name, m)])]


def _verdict(shown: Math, condition: Boolean, spectrum: Spectrum) -> Step:
    short = shorten(condition, spectrum.region)
    if not spectrum.region.parameters and short in (sp.true, sp.false):
        return step(shown, " holds." if short else " fails.")
    if size(short) > LONG_CONDITION:
        return step(shown, " remains as a condition: no short form of it was found.")
    if short not in (sp.true, sp.false):
        return step(shown, " holds ", *when(short), ".")
    why = _reason(sp.Not(condition) if short else condition, spectrum.region)
    return step(shown, " always holds" if short else " never holds", *why, ".")


def _reason(impossible: Boolean, region: Region) -> Phrase:
    """Say how a sign was proved, unless the terms show it."""
    method, u = region.method(impossible), sp.Symbol("u")
    bounds: dict[type, Phrase] = {
        sp.log: (Chain((1 - 1 / u, sp.log(u), u - 1), ("≤", "≤")), " for all ", u > 0),
        sp.exp: (Chain((sp.exp(u), 1 + u), ("≥",)), " for all ", u),
    }
    for function, bound in bounds.items() if method == "smt" else ():
        if region.needs_bounds(impossible, function):
            return (", since ", *bound)
    reasons = {
        "monotony": ", since exponentials and logarithms are increasing",
        "charts": ", within the domain",
        "cells": ", by an exact decision procedure for polynomial inequalities",
        "smt": ", by an exact decision procedure for polynomial inequalities",
        "calculus": ", as its derivative and limits show",
    }
    return (reasons.get(method, ""),)


def _compared(left: sp.Expr, relation: str, right: int = 0) -> Chain:
    return Chain((left, sp.Integer(right)), (relation,))


def criteria(spectrum: Spectrum, z: sp.Symbol, model: Model) -> list[Step]:
    linear, is_map = spectrum.linear, spectrum.kind == "map"
    pairs = list(zip(linear.factors, spectrum.tests, strict=True))
    found: list[Step] = []
    if spectrum.size == 1:
        return found
    if roots := [(tidied(-f[0]), ts) for f, ts in pairs if len(f) == 1]:
        names = [sp.Symbol(f"{z}_{i + 1}") for i in range(len(roots))]
        verdicts = []
        for name, (_, ts) in zip(names, roots, strict=True):
            rule = _inside(name) if is_map else _compared(name, "<")
            verdicts.append(_verdict(rule, sp.And(*(t.sign(">") for t in ts)), spectrum))
        if linear.blocks == spectrum.size:
            triangular = linear.matrix.is_upper or linear.matrix.is_lower
            said = (
                "It is triangular"
                + ("" if triangular else " once the states are reordered")
                + ", so the eigenvalues are its diagonal entries:"
            )
        elif len(roots) == spectrum.size:
            said = "Its characteristic polynomial splits into linear factors, with the roots"
        else:
            said = "Its characteristic polynomial factors. The linear factors give"
        shows = [valued(name, value) for name, (value, _) in zip(names, roots, strict=True)]
        found.append(step(said, shows=shows, cases=verdicts))
    for factor, ts in pairs:
        if spectrum.size == 2 == len(factor):
            found += _planar(factor, ts, spectrum, jacobian_name(model))
        elif len(factor) > 1:
            found += _general(factor, ts, spectrum, z, model)
    return found + [_argued(argument, spectrum, model) for argument in linear.arguments]


def _argued(argument: Argument, spectrum: Spectrum, model: Model) -> Step:
    letter = _name("M D m d", model)
    minors = {sp.Symbol(f"{letter}_{k}"): m for k, m in enumerate(argument.minors, 1)}
    verdicts = [
        _verdict(_compared(name, ">"), compare(spectrum.signed(m), ">"), spectrum)
        for name, m in minors.items()
    ]
    shows = [valued(name, m) for name, m in minors.items() if size(m) <= LONG_CONDITION]
    return step(*argument.says, shows=shows, cases=verdicts)


def _trace_and_determinant(name: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    return Operator(sp.Symbol("tr"), name), Operator(sp.Symbol("det"), name)


def _planar(
    factor: Coefficients, ts: tuple[Test, ...], spectrum: Spectrum, name: sp.Symbol
) -> list[Step]:
    trace, det = _trace_and_determinant(name)
    shows = [valued(trace, tidied(-factor[0])), valued(det, factor[1])]
    if spectrum.kind == "map":
        said = (
            "Both eigenvalues lie inside the unit circle exactly if the three Jury conditions hold."
        )
        rules = [
            _compared(1 - trace + det, ">"),
            _compared(1 + trace + det, ">"),
            _compared(det, "<", 1),
        ]
    else:
        said = "Their signs decide whether both eigenvalues have negative real parts."
        rules = [_compared(trace, "<"), _compared(det, ">")]
    verdicts = [_verdict(rule, t.sign(">"), spectrum) for rule, t in zip(rules, ts, strict=True)]
    return [step("Its trace and determinant are", shows=shows), step(said, cases=verdicts)]


def _general(
    factor: Coefficients, ts: tuple[Test, ...], spectrum: Spectrum, z: sp.Symbol, model: Model
) -> list[Step]:
    letter, n = _name("a c b p q u w g", model), len(factor)
    names = tuple(sp.Symbol(f"{letter}_{k + 1}") for k in range(n))
    whole = "The characteristic polynomial is " if n == spectrum.size else "One factor is "
    shows = [valued(a, value) for a, value in zip(names, factor, strict=True)]
    found = [step(whole, InPowers(polynomial(names, z), z), ", with", shows=shows)]
    if spectrum.kind == "map":
        said = "Its roots lie inside the unit circle exactly if the Jury conditions hold."
        key = " Here P is the polynomial at 1 and, up to sign, -1; D and S are inner determinants."
    else:
        said = "Its roots have negative real parts exactly if the Routh-Hurwitz conditions hold."
        key = " Here H is a leading minor of the Hurwitz matrix."
    if n <= _MAX_SPELLED_DEGREE:
        ring = Ring(names)
        general = tests.criteria(ring, list(map(ring.fraction, names)), spectrum.kind)
        rules = [written(ring, c.value) for c in general]
    else:
        said += key
        rules = [sp.Symbol(t.name.replace("a", letter.name)) for t in ts]
    values = [
        valued(rule, t.shown)
        for rule, t in zip(rules, ts, strict=True)
        if rule not in names and t.shown is not None and size(t.shown) < 120
    ]
    verdicts = [
        _verdict(_compared(rule, ">"), t.sign(">"), spectrum)
        for rule, t in zip(rules, ts, strict=True)
    ]
    return [*found, step(said, shows=values, cases=verdicts)]


def conclusion(e: Equilibrium, stable: Boolean, unstable: Boolean | None, both: Boolean) -> Step:
    scope = "" if e.feasible in (sp.true, sp.false) else " wherever it is feasible"
    if stable is sp.true:
        return step("So ", e.label, f" is stable{scope}.")
    if unstable is sp.true:
        return step("So ", e.label, f" is unstable{scope}.")
    if stable is sp.false:
        return step("So ", e.label, " is not linearly asymptotically stable.")
    if size(stable) > LONG_CONDITION:
        return step("So ", e.label, " is stable exactly where these conditions all hold.")
    if not scope or e.free:
        return step("So ", e.label, " is stable ", *when(stable), ".")
    return step("So ", e.label, " is feasible and stable ", *when(both), ".")


def undecided(obstacle: str | None) -> Step:
    return step(f"Stability is undecided, because {obstacle}.")


def types(
    e: Equilibrium,
    spectrum: Spectrum,
    found: Mapping[str, Boolean],
    inconclusive: Boolean | None,
    parameters: Region,
) -> list[Step]:
    steps, model = [], e.model
    possible = {name: c for name, c in found.items() if c is not sp.false}
    possible = {name: c for name, c in possible.items() if c is sp.true} or possible
    if spectrum.is_rotation_possible and not {"saddle", "centre"} >= possible.keys():
        trace, det = _trace_and_determinant(jacobian_name(model))
        a, b = spectrum.linear.factors[0]
        name, value = _name("Delta D delta Theta", model), tidied(a**2 - 4 * b)
        verdict = _verdict(_compared(name, "<"), compare(spectrum.signed(value), "<"), spectrum)
        said = "The eigenvalues are complex, and orbits spiral, where the discriminant is negative:"
        steps += [step(said, shows=[valued(name, trace**2 - 4 * det, value)]), verdict]
    if list(possible.values()) == [sp.true]:
        steps.append(step(f"It is {_with_article(*possible)}."))
    elif possible and (spectrum.size > 1 or spectrum.kind == "map"):
        steps += _classified(e, spectrum, possible, parameters)
    border = "on the unit circle" if spectrum.kind == "map" else "on the imaginary axis"
    if inconclusive is sp.true:
        steps.append(
            step(
                f"An eigenvalue lies {border} and none beyond it, so linearisation decides nothing."
            )
        )
    elif inconclusive not in (None, sp.false) and size(inconclusive) > _MAX_TYPE_SIZE:
        steps.append(
            step("Linearisation decides nothing where a condition turns into an equality.")
        )
    elif inconclusive not in (None, sp.false):
        steps.append(step("Linearisation decides nothing where ", inconclusive, "."))
    return steps


def _classified(
    e: Equilibrium, spectrum: Spectrum, possible: dict[str, Boolean], parameters: Region
) -> list[Step]:
    if max(map(size, possible.values())) > _MAX_TYPE_SIZE:
        options = listed(map(_with_article, possible), "or")
        return [step("These signs decide whether it is ", *options, ".")]
    said = "It is" if e.feasible is sp.true else "Where it is feasible, it is"
    if (
        e.feasible is not sp.true
        and not e.free
        and not spectrum.linear.values
        and size(e.feasible) < 25
    ):
        # Conditions that include feasibility stand on their own, which is worth a few marks.
        whole = parameters.given(exact=e.integers)
        joint = {
            name: c if c.has(sp.Eq) else shorten(sp.And(e.feasible, c), whole)
            for name, c in possible.items()
        }
        if all(size(joint[name]) <= size(c) + 8 for name, c in possible.items()):
            possible = joint
    return [type_list((said,), possible)]


def type_list(opening: Phrase, types: Mapping[str, Boolean]) -> Step:
    ends = [";"] * (len(types) - 1) + ["."]
    lines = zip(types.items(), ends, strict=True)
    return step(
        *opening, cases=[step(f"{_with_article(name)} ", *when(c), end) for (name, c), end in lines]
    )


def _with_article(name: str) -> str:
    return name if name == "non-hyperbolic" else f"an {name}" if name[0] in "ou" else f"a {name}"


def eigenvectors(
    z: sp.Symbol, values: tuple[sp.Expr, ...], vectors: tuple[sp.ImmutableMatrix | None, ...]
) -> list[Step]:
    if len(values) == 1:
        return []
    cases = []
    for value, vector in zip(values, vectors, strict=True):
        if vector is not None and (
            not vector.free_symbols or size(value) + sum(map(size, vector)) <= _MAX_EIGENVECTOR_SIZE
        ):
            if is_unwieldy(vector):
                vector = vector / next(entry for entry in vector if entry != 0)
            direction = valued(sp.Tuple(*vector))
            cases.append(
                step(valued(z, value), " has the eigenvector ", Chain(direction.terms[:1], ()), ".")
            )
    if len(cases) == len(values):
        return [step("The eigenvalues and their directions are as follows.", cases=cases)]
    if not sp.Tuple(*values).free_symbols:
        return [step("The eigenvalues are ", *listed(map(valued, values)), ".")]
    return []
