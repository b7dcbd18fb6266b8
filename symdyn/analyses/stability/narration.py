"""The words of a linear stability analysis, made from its recorded `Working`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.poly.constructors import clauses_in
from symdyn.algebra.poly.forms import size
from symdyn.analyses.equilibria.balance import balance
from symdyn.analyses.equilibria.brief import Brief
from symdyn.analyses.equilibria.coordinates import BY_BRANCH
from symdyn.analyses.equilibria.equilibria import Equilibrium
from symdyn.analyses.names import LINE, Names, replaced
from symdyn.analyses.results import is_unwieldy, valued, when
from symdyn.analyses.stability.criteria import theory
from symdyn.analyses.stability.linearisation import polynomial
from symdyn.analyses.stability.working import Check, Part, Working, jacobian_name
from symdyn.core.evidence import Evidence, Solver, Theorem
from symdyn.core.steps import Chain, InPowers, Phrase, Step, equation, filled, listed, starred, step
from symdyn.model import Model

_MAX_EIGENVECTOR_SIZE, _MAX_TYPE_SIZE = 45, 70
_INLINE = 30  # symbols and signs in a formula that stands within a sentence
_U = sp.Symbol("u")
_BOUNDS: dict[type, Phrase] = {
    sp.log: (Chain((1 - 1 / _U, sp.log(_U), _U - 1), ("≤", "≤")), " for all ", _U > 0),
    sp.exp: (Chain((sp.exp(_U), 1 + _U), ("≥",)), " for all ", _U),
}
_METHODS = {
    "monotony": " (exponentials and logarithms are increasing)",
    "substitution": " (throughout the domain)",
    "calculus": " (as its derivative and limits show)",
}


def opening(model: Model, general: sp.ImmutableMatrix) -> tuple[Step, ...]:
    name, kind = jacobian_name(model), model.kind
    shows = [equation(name, general[0] if general.rows == 1 else general)]
    start = f"{'An' if kind.rest[0] == 'e' else 'A'} {kind.rest} is stable if "
    if general.rows > 1:
        return (step(f"{start}each eigenvalue of the Jacobian {kind.inside}, where", shows=shows),)
    zero, one = sp.S.Zero, sp.S.One
    rule = Chain((-one, name, one), ("<", "<")) if kind.neutral else Chain((name, zero), ("<",))
    return (step(start, rule, f" there, for the {kind.slope}", shows=shows),)


def delay_opening(model: Model, z: sp.Symbol) -> tuple[Step, ...]:
    start = "A disturbance that grows like ", sp.exp(z * model.time), " solves the linearised"
    rule = " equation if its rate is a root of the characteristic equation. An equilibrium is"
    return (step(*start, rule, " linearly stable if every root has a negative real part."),)


def calculation(brief: Brief, w: Working, z: sp.Symbol, coordinates: Names) -> Iterator[Step]:
    """Yield the steps from the Jacobian to the quantities whose signs decide."""
    e, seen = brief._equilibrium, set(coordinates.values)

    def with_names(shows: Iterable[Chain]) -> list[Chain]:
        shows = list(shows)
        seen.update(q.terms[0] for q in shows)
        needed = w.names.needed(*(q.terms[-1] for q in shows))
        new = {x: v for x, v in needed.items() if x not in seen}
        seen.update(new)
        return [*shows, *(equation(*item) for item in new.items())]

    def told(said: Phrase, values: Mapping[sp.Expr, sp.Expr]) -> Step:
        shows = with_names(valued(*item) for item in values.items())
        if size(sp.Tuple(*values.values())) <= _INLINE and len(shows) == len(values):
            return step(*filled("{} {}.", said, listed(shows)))
        return step(*said, shows=shows)

    roots = [p for p in w.parts if len(p.quantities) == 1 and not p.argument]
    values = {x: v for p in roots for x, v in p.quantities.items()}
    at = brief._name if size(sp.Tuple(*brief.point.values())) < 12 else e.label
    if w.matrix.rows == 1:
        yield told(filled("At {} the {} is", at, e.model.kind.slope), values)
    elif w.is_triangular:
        order = "" if w.matrix.is_upper or w.matrix.is_lower else " once reordered"
        yield told(
            filled("At {} the Jacobian is triangular{}, with the eigenvalues", at, order), values
        )
    else:
        is_reduced = not coordinates.values.keys().isdisjoint(w.names.needed(w.matrix))
        said = (
            "the equilibrium equations reduce the Jacobian to" if is_reduced else "the Jacobian is"
        )
        yield step(*filled("At {} {}", at, said), shows=with_names([valued(w.name, w.matrix)]))
        if values:
            yield told(("It has the eigenvalue" + "s" * (len(values) > 1),), values)
    for part in (p for p in w.parts if p not in roots):
        if part.argument:
            shows = with_names(valued(*item) for item in part.quantities.items())
            yield step(*part.argument, shows=shows)
        elif next(iter(part.quantities)).is_Symbol:
            whole = "Its characteristic polynomial is" if len(w.parts) == 1 else "Others solve"
            p = InPowers(polynomial(tuple(part.quantities), z), z)
            yield told(
                filled("{} {}, with", whole, equation(p, 0) if w.parts[1:] else p), part.quantities
            )
            yield _criterion(part, e.model)
        else:
            yield told(("Hence",), part.quantities)
            yield from [_criterion(part, e.model)] * (len(part.checks) > 2)
    extra = w.names.needed(*(c.holds for c in w.checks if c.sign is None))
    if shows := [equation(x, v) for x, v in extra.items() if x not in seen]:
        yield step("We write", shows=shows)


def _criterion(part: Part, model: Model) -> Step:
    known, rules = theory(model.kind), listed(c.rule for c in part.checks)
    key = f", where {known.key}" if len(part.quantities) > 4 else ""
    margins = [c.margin for c in part.checks if c.margin]
    end = ", and" if margins else "."
    return step(*filled("The {} conditions are {}{}{}", known.name, rules, key, end), shows=margins)


def _reason(evidence: Evidence | None, w: Working) -> Phrase:
    """Say how a sign was proved, unless the terms show it."""
    if evidence == Theorem(BY_BRANCH) and (q := w.quadratic):
        return (" (at this root ", Chain((q.slope, sp.S.Zero), ("<>"[q.branch > 0],)), ")")
    if isinstance(evidence, Theorem):
        return (" (by the equilibrium equations)",)
    if not isinstance(evidence, Solver) or not w.names.model.parameters:
        return ()
    if evidence.bounds:
        return (" (since ", *_BOUNDS[evidence.bounds[0]], ")")
    if (
        evidence.method == "substitution"
        and w.given is not sp.true
        and size(w.given) <= _INLINE // 2
    ):
        return (" (since ", w.given, ")")
    return (_METHODS.get(evidence.method, " (by an exact decision procedure)"),)


def _as_found(check: Check) -> Chain:
    opposite = {"<": ">", ">": "<"}[check.rule.relations[0]]
    relation = {1: check.rule.relations[0], 0: "=", -1: opposite}[check.sign or 0]
    return Chain(check.rule.terms, (relation,))


def verdict(brief: Brief, w: Working, unstable: Boolean | None, kind: str = "") -> Step:
    """Conclude from the signs. `kind` is the type of the equilibrium, if it has only one."""
    e, stable = brief._equilibrium, brief.stable
    left = [c for c in w.checks if c.sign != 1]
    used = [c for c in w.checks if c.sign == 1]
    if stable is sp.false:
        used = sorted((c for c in left if c.sign is not None), key=lambda c: c.sign or 0)[:1]
        what = "unstable" if unstable is sp.true else "not linearly asymptotically stable"
        outcome: Phrase = (
            with_article(kind)
            if "unstable" in kind
            else f"{what}: {with_article(kind)}"
            if kind
            else what,
        )
    elif stable is sp.true:
        scope = "" if e.feasible is sp.true else " wherever it is feasible"
        outcome = ((with_article(kind) if "stable" in kind else "stable") + scope,)
    else:
        is_evident = all(len(p.quantities) == 1 for p in w.parts)
        used = [c for c in used if not is_evident or _reason(c.evidence, w)]
        outcome = ("stable exactly when ", *listed(c.rule for c in left), *_that_is(brief, w, left))
    if not used:
        start = "These conditions never hold together, so" if stable is sp.false else "So"
        return step(*filled("{} {} is {}.", start, e.label, outcome))
    reasons = [_reason(c.evidence, w) for c in used]
    clauses = [
        (_as_found(c), *why * (why not in reasons[i + 1 :]))
        for i, (c, why) in enumerate(zip(used, reasons, strict=True))
    ]
    return step(*filled("As {}, {} is {}.", listed(clauses), e.label, outcome))


def _that_is(brief: Brief, w: Working, left: list[Check]) -> Phrase:
    """Return the condition itself, unless it is the rules again."""
    short = brief._starred(brief.stable)
    stated = {frozenset(k.args) for k in clauses_in(short)}
    if stated & {frozenset(c.rule.terms) for c in left}:
        return ()
    is_new = any(x not in w.names.values and x not in brief._given for x in brief.definitions)
    return () if is_new else (", that is, when ", short)


def picture(brief: Brief, w: Working) -> Iterator[Step]:
    """Say what the verdict means for the curves that cross at the equilibrium."""
    if sides := balance(brief._equilibrium):
        gain, loss = ("line", "curve") if sides.is_gain_straight else ("curve", "line")
        times = () if sides.factor == 1 else (brief._starred(sides.factor), " times ")
        said = f"Indeed {{}} is {{}}the slope of the {gain} less that of the {loss}, so an"
        said += f" equilibrium is stable where the {gain} crosses the {loss} from above."
        yield step(*filled(said, w.name, times))
    if w.hump and brief.stable not in (sp.true, sp.false):
        x, y, curve = w.hump
        said = "The trace has the sign of the slope of the {}-nullcline {}, so stability is lost"
        yield step(*filled(said + " where that stops falling.", x, equation(y, curve)))


def conclusion(e: Equilibrium, stable: Boolean, unstable: Boolean | None) -> Step:
    scope = "" if e.feasible in (sp.true, sp.false) else " wherever it is feasible"
    if stable is sp.true or unstable is sp.true:
        return step("So ", e.label, f" is {'stable' if stable is sp.true else 'unstable'}{scope}.")
    if stable is sp.false:
        return step("So ", e.label, " is not linearly asymptotically stable.")
    return step(
        "So ", e.label, ", where it is feasible," * bool(scope), " is stable ", *when(stable), "."
    )


def undecided(e: Equilibrium, obstacle: str | None) -> Step:
    return step("The stability of ", e.label, f" is undecided, because {obstacle}.")


def _at_rest(condition: Boolean, e: Equilibrium) -> Boolean:
    is_isolated = not e.dimension and not e.integers
    return replaced(condition, {x: starred(x) for x in e.free if is_isolated})


def types(e: Equilibrium, possible: Mapping[str, Boolean]) -> Step:
    if max(map(size, possible.values())) > _MAX_TYPE_SIZE:
        options = listed(map(with_article, possible), "or")
        return step("Depending on the parameters, ", e.label, " is ", *options, ".")
    ends = [";"] * (len(possible) - 1) + ["."]
    lines = zip(possible.items(), ends, strict=True)
    cases = [step(f"{with_article(name)} ", *when(_at_rest(c, e)), end) for (name, c), end in lines]
    return step(
        e.label, " is" if e.feasible is sp.true else ", where it is feasible, is", cases=cases
    )


def border(e: Equilibrium, inconclusive: Boolean | None) -> Iterator[Step]:
    if inconclusive is sp.true:
        said = f"An eigenvalue lies {e.model.kind.border} and none beyond it"
        yield step(f"{said}, so linearisation decides nothing.")
    elif inconclusive not in (None, sp.false):
        is_long = size(inconclusive) > LINE
        where = "a condition turns into an equality" if is_long else _at_rest(inconclusive, e)
        yield step("Linearisation decides nothing where ", where, ".")


def with_article(name: str) -> str:
    if name == "centre":  # the nonlinear terms may make a spiral of it
        return "a centre of the linearisation"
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
