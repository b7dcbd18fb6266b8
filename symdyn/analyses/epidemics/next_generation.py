"""The basic reproduction number: the spectral radius of the next-generation matrix.

About the infection-free equilibrium the infected states obey du/dt = (F - V) u, where F counts new
infections. If F and the inverse of V have no negative entry, and V none that is positive off its
diagonal, the infection invades exactly if the spectral radius of F V⁻¹ exceeds 1.
Reference: van den Driessche and Watmough, Mathematical Biosciences 180 (2002), 29-48.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly import matrices
from symdyn.algebra.poly.elementary import Undefined, compare, positive_root
from symdyn.algebra.poly.forms import shortest, size, tidied
from symdyn.algebra.poly.roots import Root
from symdyn.analyses.epidemics.infection_free import InfectionFree, Point, infection_free
from symdyn.analyses.epidemics.splits import Split, Splitter
from symdyn.analyses.results import Frozen, valued, when
from symdyn.analyses.stability.linearisation import Coefficients, determinant
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.errors import ModelError, suggestion
from symdyn.core.evidence import Cases, Certainty, Evidence, Evidenced, Fact, Open, Solver, Theorem
from symdyn.core.exact import as_exact
from symdyn.core.steps import Phrase, Step, equation, grouped, in_case, listed, step, unused
from symdyn.model import Model
from symdyn.model.kinds import Feature
from symdyn.printing.printable import Printable
from symdyn.reading import read_value

Names: TypeAlias = str | sp.Symbol | Sequence[str | sp.Symbol]
Terms = Mapping[Any, str | sp.Expr]

_LONG = 200  # symbols and signs


@dataclass(frozen=True, repr=False)
class ReproductionNumber(Printable, Evidenced):
    """`expr` is R0 at the infection-free `point`, for the split that `new_infections` gives.

    It is a threshold where `condition` holds: the point is feasible and stable without the
    infection, and the split is valid. If the point depends on the parameters, the formulas are
    `Piecewise`, and `cases` has each piece as a result of its own.
    """

    expr: sp.Expr
    invades: Boolean | None  # the condition for R0 > 1
    point: Point
    new_infections: Mapping[sp.Symbol, sp.Expr]
    F: sp.ImmutableMatrix
    V: sp.ImmutableMatrix
    matrix: sp.ImmutableMatrix  # the next-generation matrix
    ambiguous: bool  # another split, which the user may choose, is also in use
    _evidence: Evidence
    steps: tuple[Step, ...]
    model: Model
    condition: Boolean = sp.true
    constraints: tuple[sp.Expr, ...] = ()  # these vanish at an implicit point
    _pieces: tuple[ReproductionNumber, ...] = ()
    _state: InfectionFree | None = None

    @property
    def cases(self) -> tuple[ReproductionNumber, ...]:
        return self._pieces or (self,)

    def _summary(self) -> tuple[Step, ...]:
        found = [c._stated(is_piece=bool(self._pieces)) for c in self.cases]
        if self.ambiguous:
            terms = listed(f for f in self.new_infections.values() if f != 0)
            others = " as new infections. Another split has the same threshold."
            found.append(step("That counts ", *terms, others))
        if self.certainty is not Certainty.PROVED:
            found.append(step(f"Undecided: {UNKNOWN_STABILITY}."))
        return tuple(found)

    def _stated(self, *, is_piece: bool) -> Step:
        said: Phrase = ("The",) if self.condition is sp.true else ("If ", self.condition, ", the")
        has_rivals = self._state is not None and self._state.rivals
        if is_piece or has_rivals or self.expr.has(*self.point):
            said += (" state without infection is ", *_place(self.point, self.constraints))
            said += (", although another can be stable too" if has_rivals else "", ". There the")
        shown = valued(name_of(self.model), self.expr)
        return step(*said, " basic reproduction number is", shows=[shown])


UNKNOWN_STABILITY = "the state without infection was not shown to be stable"


def _place(point: Point, constraints: Sequence[sp.Expr] = ()) -> Phrase:
    roots = (" with ", *listed(equation(c, 0) for c in constraints)) if constraints else ()
    return (valued(grouped(list(point)), grouped(list(point.values()))), *roots)


def name_of(model: Model) -> sp.Symbol:
    taken = {x.name for x in (*model.states, *model.parameters)}
    return sp.Symbol("R_0" if taken.isdisjoint({"R0", "R_0"}) else "R_0'")


def reproduction_number(
    model: Model, infected: Names, new_infections: Terms | None = None
) -> ReproductionNumber:
    """Find R0, given the infected states, as in `"E I"`.

    A term that adds to an infected state and is not linear counts as a new infection, and so do
    linear gains if the split would not be valid without them. `new_infections` replaces that
    choice, with the term for each infected state that has one.
    """
    try:
        return next_generation(model, infected, new_infections)
    except GaveUp as reason:
        hint = "fix some parameters, or raise the budget"
        raise ModelError(f"R0 was not found, because {reason}", hint=hint) from None


def next_generation(model: Model, infected: Names, chosen: Terms | None) -> ReproductionNumber:
    """The same for callers that go on without it: this raises `GaveUp` if the work is too much."""
    sick = infected_states(model, infected)
    given = None if chosen is None else _given(model, sick, chosen)
    with budget.limited(Allowance.ANALYSIS):
        try:
            states, cases = infection_free(model, sick), []
            for state in states:
                region = state.region(model).given(state.condition)
                splitter = Splitter(model, sick, state.point, region)
                split = splitter.best() if given is None else splitter.split(given)
                if split and split.condition is not sp.false:
                    cases.append(for_split(model, state, split))
        except Undefined:
            raise ModelError("the model has no derivative where there is no infection") from None
        if not cases or (len(cases) < len(states) and all(c.expr == 0 for c in cases)):
            raise ModelError(
                "the terms do not split into new infections and transfers that die out",
                hint="check the infected states, or name the new infections",
            )
        return cases[0] if len(cases) == 1 else _joined(cases, states[0].region(model))


def infected_states(model: Model, infected: Names) -> tuple[sp.Symbol, ...]:
    if not model.kind.has(Feature.MEMORYLESS):
        raise ModelError("R0 is found for flows and maps", hint="leave the delays out")
    is_text = isinstance(infected, str | sp.Symbol)
    names = str(infected).replace(",", " ").split() if is_text else infected
    if sick := tuple(dict.fromkeys(_state(model, name) for name in names)):
        return sick
    raise ModelError(
        "name the infected states", hint=f"they are among {', '.join(map(str, model.states))}"
    )


def _state(model: Model, name: object) -> sp.Symbol:
    states = {x.name: x for x in model.states}
    if str(name) not in states:
        raise ModelError(f"'{name}' is not a state", hint=suggestion(str(name), states))
    return states[str(name)]


def _given(model: Model, sick: Sequence[sp.Symbol], chosen: Terms) -> dict[sp.Symbol, sp.Expr]:
    given = {
        _state(model, x): read_value(f, model) if isinstance(f, str) else as_exact(f)
        for x, f in chosen.items()
    }
    if stranger := next((x for x in given if x not in sick), None):
        raise ModelError(f"{stranger} is not among the infected states")
    return given


def for_split(model: Model, state: InfectionFree, split: Split) -> ReproductionNumber:
    """Return R0 at one infection-free state, for one split."""
    region = state.region(model)
    condition = shorten(state.condition & split.condition, region)
    whole = (split.F * matrices.inverse(split.V)).applyfunc(shortest)
    radius, invades = _spectral_radius(whole, region.given(condition))
    resists = Open(UNKNOWN_STABILITY) if state.stable is None else Theorem("linearisation")
    valid = Fact(split.condition, condition, Solver("signs"))
    result = ReproductionNumber(
        radius,
        invades,
        Frozen(state.point),
        Frozen(split.new),
        split.F,
        split.V,
        whole,
        split.ambiguous,
        Theorem("van den Driessche and Watmough", (resists, valid)),
        (),
        model,
        condition,
        state.constraints,
        _state=state,
    )
    return replace(result, steps=(*_resting(state, split), *_steps(result, split.condition)))


def _joined(cases: list[ReproductionNumber], region: Region) -> ReproductionNumber:
    def piecewise(part: Callable[[ReproductionNumber], sp.Expr]) -> sp.Expr:
        if len(set(map(part, cases))) == 1:
            return part(cases[0])
        pieces = [(part(c), c.condition) for c in cases[:-1]]
        return sp.Piecewise(*pieces, (part(cases[-1]), True), evaluate=False)

    def matrix(name: str) -> sp.ImmutableMatrix:
        shape = cases[0].F.shape
        return sp.ImmutableMatrix(*shape, lambda i, j: piecewise(lambda c: getattr(c, name)[i, j]))

    first = cases[0]
    opening = step("Which state the infection invades depends on the parameters.")
    return ReproductionNumber(
        piecewise(lambda c: c.expr),
        shorten(sp.Or(*(c.condition & c.invades for c in cases)), region),
        Frozen({x: piecewise(lambda c, x=x: c.point[x]) for x in first.point}),  # type: ignore[misc]
        first.new_infections,
        matrix("F"),
        matrix("V"),
        matrix("matrix"),
        any(c.ambiguous for c in cases),
        Cases(tuple(c._evidence for c in cases)),
        (opening, *(in_case(c.condition, steps=c.steps) for c in cases)),
        first.model,
        shorten(sp.Or(*(c.condition for c in cases)), region),
        cases[-1].constraints,
        tuple(cases),
    )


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
    # A block is irreducible, so its radius is greater than that of any part of it.
    exceeds = (
        compare(determinant((sp.eye(b.rows) - b)[:k, :k]), "<" if k == b.rows else "<=")
        for b in blocks
        for k in range(1, b.rows + 1)
    )
    return radius, shorten(sp.Or(*exceeds), region)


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


def _resting(state: InfectionFree, split: Split) -> list[Step]:
    sick = list(split.new)
    are = "s are " if len(sick) > 1 else " is "
    resists = {
        True: "is stable as long as nobody is infected",
        False: "no disturbance of it grows exponentially as long as nobody is infected",
        None: "may be stable as long as nobody is infected",
    }[state.stable]
    scope = () if state.condition is sp.true else (", if ", state.condition)
    steps = [
        step(f"The infected state{are}", *listed(sick), "."),
        step(
            *("Without infection the model rests at ", *_place(state.point, state.constraints)),
            *(f". This is feasible, and {resists}", *scope, "."),
        ),
    ]
    for rival in state.rivals:
        also = " can be stable without infection too, and has a number of its own."
        steps.append(step("The state ", *_place(rival.point), also))
    return steps


def _steps(result: ReproductionNumber, valid: Boolean) -> tuple[Step, ...]:
    model, sick = result.model, list(result.new_infections)
    f, v, k = (sp.Symbol(unused(names, model._symbols)) for names in ("FAG", "VBW", "KGM"))
    terms = [step(term, " for ", x) for x, term in result.new_infections.items() if term != 0]
    if not terms:
        shows = [valued(name_of(model), result.expr)]
        return (
            step("No term brings new infections there, and the infected die out:", shows=shows),
        )
    steps = [step("These terms count as new infections, and all others as transfers:", cases=terms)]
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
        step(
            f"{what} is the basic reproduction number,", shows=[valued(name_of(model), result.expr)]
        )
    )
    if result.invades is not None and size(result.invades) <= _LONG:
        steps.append(step("It exceeds 1, and the infection invades, ", *when(result.invades), "."))
    return tuple(steps)
