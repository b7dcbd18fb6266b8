"""How a reader would find the equilibria: factor, and then solve one equation after another."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from symdyn.algebra.poly.forms import factorise, size
from symdyn.analyses.equilibria.balance import balance
from symdyn.analyses.equilibria.brief import Brief, brief_in, brief_of, solving, where
from symdyn.analyses.equilibria.coordinates import Coordinates
from symdyn.analyses.equilibria.equilibria import Equilibria, Equilibrium, completeness
from symdyn.analyses.names import LINE
from symdyn.analyses.results import when
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.document import Block, Table
from symdyn.core.steps import Phrase, Step, equation, filled, joined, listed, refer, step
from symdyn.model import Model
from symdyn.model.domain import odd_roots

_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth")

Found = tuple[Coordinates, Brief]


def derivation(found: Equilibria) -> Iterator[Block]:
    yield _equations(found.model)
    yield from odd_roots(found.model)
    possible = [e for e in found if e.feasible is not sp.false]
    simple, groups = [], dict[object, list[Found]]()
    for e in possible:
        if both := _in_coordinates(e):
            q, links, point = both[0].quadratic, both[0].links, both[0].point
            key = (q.root, q.values, *links, *point.values()) if q else e.label
            groups.setdefault(key, []).append(both)
        else:
            simple.append(brief_of(e))
    if always := [b for b in simple if b.feasible is sp.true and not where([b])]:
        start = "One solution is " if len(always) == 1 else "Solutions are "
        start = "The only solution is " if len(found) == 1 and found.complete else start
        yield step(start, *listed(b._name for b in always), ".")
    for b in (b for b in simple if b not in always):
        yield step("The solution ", *b._name, *_feasible(b))
        yield from where([b])
    for group in groups.values():
        yield from _solved(group)
    if outside := [e.label for e in found if e not in possible]:
        said = "solution {} lies" if len(outside) == 1 else "solutions {} lie"
        yield step(*filled(f"The {said} outside the domain.", listed(outside)))
    if not found.complete or not found.items:
        yield step(completeness(found))


def _in_coordinates(e: Equilibrium) -> Found | None:
    with suppress(GaveUp), budget.afresh(Allowance.CASE):
        if (c := Coordinates(e)).unknowns:
            return c, brief_in(c, None, c.names, named=True)
    return None


def _equations(model: Model) -> Step:
    """Show the equations with each state's own factor taken out, where there is one."""
    kind, shows = model.kind, []
    for x, f in zip(model.states, model.residuals, strict=True):
        terms, own = sp.Add.make_args(f), f
        with suppress(GaveUp):
            if len(terms) > 1 and all(x in factorise(t).zeros for t in terms):
                own = sp.Mul(x, sp.Add(*(t / x for t in terms)), evaluate=False)
        shows.append(equation(x, x + f) if kind.neutral and own is f else equation(own, 0))
    said = filled("Each {} of {} satisfies", kind.rest, refer("model", "the model"))
    if [q.terms[0] for q in shows] not in (list(model.rhs), list(model.states)) and max(
        map(size, model.residuals)
    ) <= LINE:
        return step(*said, shows=shows)
    return step(*filled("We set each {} in {} to zero.", kind.change, refer("model", "the model")))


def _feasible(b: Brief) -> Phrase:
    if b.feasible is sp.true:
        return (" is always feasible." if b.model.parameters else " is feasible.",)
    return (" is feasible ", *when(b._starred(b.feasible)), ".")


def _source(numbers: tuple[int, ...], count: int) -> str:
    if count == 1:
        return "the equation"
    if not numbers or (max(numbers) >= len(_ORDINALS) and len(numbers) < count):
        return "elimination"
    if len(numbers) == count:
        return "the sum of the equations"
    which = " and ".join(_ORDINALS[i] for i in numbers)
    return f"the {which} equation" if len(numbers) == 1 else f"the sum of the {which} equations"


def _solved(group: list[Found]) -> Iterator[Block]:
    (c, first), briefs = group[0], [b for _, b in group]
    e = c.equilibrium
    sources: dict[str, list[sp.Symbol]] = {}
    for link in c.links:
        sources.setdefault(_source(link.source, len(e.point)), []).append(link.name)
    gives = joined("; ", (filled("{} gives {}", s, listed(xs)) for s, xs in sources.items()))
    names = joined(", ", [*(b._equilibrium.label for b in briefs[:-1]), briefs[-1]._name])
    names = names if len(e.point) > 1 else listed(b._equilibrium.label for b in briefs)
    solves, equations = solving(briefs)
    own = {x: first._starred(v) for x, v in first.definitions.items() if x not in first._given}
    if c.quadratic and equations:
        del own[c.quadratic.root]
    linked = {x: v for x, v in own.items() if x in c.values} if equations else own
    if linked:
        gives = gives or ("elimination gives ", *listed(linked))
        shows = [equation(*item) for item in linked.items()]
        yield step("For ", *names, ", ", *gives, ":", shows=shows)
    if equations:
        opening = ("What remains says that ",) if linked else ("For ", *names, ", ")
        shows = [*equations, *(equation(x, v) for x, v in own.items() if x not in linked)]
        yield step(*opening, *solves, shows=shows)
    if sides := balance(e):
        shapes = ("line", "curve") if sides.is_gain_straight else ("curve", "line")
        said = "So they lie where the {} on the left meets the {} on the right."
        yield step(*filled(said, *shapes))
    yield from _cases(briefs)


def _cases(briefs: list[Brief]) -> Iterator[Block]:
    """Say when each is feasible; for two roots, as a table of cases by their coefficients."""
    larger, *others = sorted(briefs, key=lambda b: -b._quadratic.branch if b._quadratic else 0)
    q = larger._quadratic
    if q and others and isinstance(larger.feasible, sp.Or):
        one, smaller = q.coefficients[2] < 0, others[0]
        two = sp.And(q.coefficients[2] > 0, *(a for a in larger.feasible.args if a != one))
        if one in larger.feasible.args and two == smaller.feasible:
            labels = [b._equilibrium.label for b in (larger, smaller)]
            rows = (((one,), (labels[0],)), ((two,), listed(labels)), (("otherwise",), ("none",)))
            yield Table(("Case", "Feasible"), rows)
            return
    if others and larger.feasible == others[0].feasible is not sp.true:
        yield step("Both are feasible ", *when(larger.feasible), ".")
    else:
        yield step(*joined(" ", ((b._equilibrium.label, *_feasible(b)) for b in briefs)))
