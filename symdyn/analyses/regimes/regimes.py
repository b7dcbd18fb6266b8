"""For which parameters does the model have which equilibria, and how many of them attract?"""

from __future__ import annotations

import contextlib
import itertools
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.certify.balls import holds
from symdyn.algebra.decide.refutation import Point, points
from symdyn.algebra.poly.forms import size
from symdyn.analyses.bifurcations.vocabulary import Vocabulary
from symdyn.analyses.certificates.certificates import values_phrase
from symdyn.analyses.equilibria.equilibria import described
from symdyn.analyses.regimes.inventory import Inventory, Present, finer_types
from symdyn.analyses.regimes.partition import Part, Partition, partition, simplest
from symdyn.analyses.results import Frozen, Listing
from symdyn.analyses.stability.stability import Stabilities, Stability, stability
from symdyn.analyses.steady_states.points import place, position
from symdyn.analyses.steady_states.types import SINKS, Type
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.evidence import Cases, Certainty, Evidence, Evidenced, Numerical, Open
from symdyn.core.steps import Phrase, Step, joined, listed, step
from symdyn.model import Model
from symdyn.model.domain import parameter_region
from symdyn.printing.printable import Printable, derivation


@dataclass(frozen=True)
class Brief:
    """A regime's condition in names, which `definitions` gives in the parameters and each other."""

    condition: Boolean | None
    definitions: Mapping[sp.Symbol, sp.Expr]


@dataclass(frozen=True, repr=False)
class Regime(Evidenced, Printable):
    """Where `condition` holds, `feasible` isolated equilibria exist and `stable` of them attract.

    `types` pairs each one's label with its type throughout. `hysteresis` names the parameters in
    which a loop was found through `sample`.
    """

    condition: Boolean | None  # None if only the sample is known
    sample: Point
    feasible: int
    stable: int
    types: tuple[tuple[sp.Symbol, str], ...]
    hysteresis: tuple[sp.Symbol, ...]
    certainty: Certainty = field(init=False)
    model: Model = field(compare=False)
    _evidence: Evidence = field(compare=False)
    _linear: Stabilities = field(compare=False)

    @property
    def bistable(self) -> bool:
        return self.stable > 1

    @budget.kept
    def brief(self) -> Brief:
        """What a report shows: the condition, by the names of the table of equilibria."""
        return self._brief_in(Vocabulary(self.model, self._linear))

    def _brief_in(self, names: Vocabulary) -> Brief:
        if self.condition is None:
            return Brief(None, Frozen({}))
        with budget.afresh(Allowance.FORMULA):
            short = names.abbreviated(names.renamed(self.condition, naming=True))
        return Brief(short, Frozen(names.needed(short)))

    def _cells(self, names: Vocabulary) -> tuple[Phrase, Phrase, Phrase]:
        """Return the condition, the example and the equilibria, as a table shows them."""
        short = self._brief_in(names).condition
        where = ("not known" if short is None else "always" if short is sp.true else short,)
        said: list[Phrase] = []
        for name in sorted({name for _, name in self.types}, key=lambda n: (n not in SINKS, n)):
            counts = Counter(label for label, own in self.types if own == name)
            labels = ((x,) if n == 1 else (x, f" ({n} points)") for x, n in counts.items())
            said.append((f"{name}: ", *joined(", ", labels)))
        if self.bistable:
            said.append(("bistable" if self.stable == 2 else "multistable", *self._loop))
        return where, values_phrase(self.sample), joined("; ", said) or ("none",)

    @property
    def _loop(self) -> Phrase:
        found = (", with hysteresis in ", *listed(self.hysteresis), " (numerical)")
        return found if self.hysteresis else ()

    def _line(self, names: Vocabulary) -> Step:
        where, example, found = self._cells(names)
        at = (", as at ", *example) if example else ()
        start = ("At ", *example) if self.condition is None else (*where, *at)
        return step(*start, ":", cases=[step(*found)])

    def _summary(self) -> tuple[Step, ...]:
        return _lines([self], self.model)

    steps = derivation(_summary)


def _lines(found: Iterable[Regime], model: Model) -> tuple[Step, ...]:
    names = Vocabulary(model)
    return (*[r._line(names) for r in found], *names.glossary(*names.values))


@dataclass(frozen=True, repr=False)
class Regimes(Listing[Regime]):
    items: tuple[Regime, ...]
    complete: bool  # True only if it is proved that the regimes cover all but their borders
    steps: tuple[Step, ...]
    model: Model

    @property
    def remarks(self) -> tuple[Step, ...]:
        """On what is not counted, or not known."""
        return self.steps[1:]

    def _standing(self) -> Step:
        if self.complete:
            return step("Proved: apart from their borders, these regimes cover the domain.")
        missing = "there may be other regimes" if self.items else "the regimes are not known"
        return step(f"Undecided: {missing}.")

    def _summary(self) -> tuple[Step, ...]:
        return (*_lines(self, self.model), *self.remarks, self._standing())


def regimes(model: Model) -> Regimes:
    """Cut the parameter space into the regions in which the same equilibria exist and are stable.

    Continua of equilibria are left out, and a periodic family counts as one.
    """
    return regimes_of(stability(model))


def regimes_of(linear: Stabilities) -> Regimes:
    model, region = linear.model, parameter_region(linear.model)
    found: list[Regime] = []
    continua = (e for e in linear.equilibria if e.dimension and e.feasible is not sp.false)
    notes = [step("The continuum ", *described(e), ", is not counted.") for e in continua]
    complete = False
    with budget.limited(Allowance.ANALYSIS):
        try:
            parts = partition(Inventory(linear), region)
            pieces = list(parts.pieces())
            with budget.share(1 / 2):
                samples = [_sample(parts, linear, piece) for piece in pieces]
            with budget.limited(Allowance.FORMULA):
                for piece, sample in zip(pieces, samples, strict=True):
                    found.append(_regime(parts, linear, piece, sample))
            proved = (r.certainty is Certainty.PROVED and r.condition is not None for r in found)
            complete = parts.complete and bool(found) and all(proved)
        except GaveUp as reason:
            notes.append(step(f"The table was cut short, because {reason}."))
    if len(model.parameters) > 1:
        found.sort(key=lambda r: 0 if r.condition is None else size(r.condition))
        found.sort(key=lambda r: (r.feasible, r.stable))
    if any(r.certainty is Certainty.NUMERICAL for r in found):
        notes.append(step("The implicit equilibria or the borders were found numerically."))
    if found and not linear.equilibria.complete:
        notes.append(step("Some equilibria were not found, so the counts may be too low."))
    method = step(
        "The picture changes only where an equilibrium appears, leaves the domain or changes its"
        " stability. Those borders cut the parameter space into regions, and one point of each"
        " region shows what happens throughout it."
    )
    return Regimes(tuple(found), complete, (method, *notes), model)


def _regime(parts: Partition, linear: Stabilities, piece: Part, sample: Point) -> Regime:
    signature, where, _ = piece
    verdicts, grounds = [stable for _, stable in signature], [parts.evidence]
    grounds += [Numerical("Newton's method")] * (not parts.inventory.exact)
    grounds += [Open("the stability of an equilibrium is not known")] * (None in verdicts)
    grounds += [Open("some equilibria were not found")] * (not linear.equilibria.complete)
    sample, stable = Frozen({p: sample[p] for p in linear.model.parameters}), verdicts.count(True)
    types = tuple(_typed(parts, i, verdict, where, sample) for i, verdict in signature)
    loops, evidence = _hysteresis(parts, sample) if stable > 1 else (), Cases(tuple(grounds))
    return Regime(
        where, sample, len(signature), stable, types, loops, linear.model, evidence, linear
    )


def _sample(parts: Partition, linear: Stabilities, piece: Part) -> Point:
    """Choose an example that avoids the values at which the generic answer need not hold."""
    signature, condition, examples = piece
    if condition is not None:  # a scan's borders are floats, which balls do not take
        condition = condition.xreplace({v: sp.Rational(v) for v in condition.atoms(sp.Float)})
    single = (r for r in linear if not r.equilibrium.free and not r.equilibrium.integers)
    critical = [r.inconclusive for r in single if r.inconclusive is not None]
    surfaces = sp.Or(*sp.Tuple(*linear.equilibria.special, *critical).atoms(sp.Eq))
    holes = sp.And(*(c for c in linear.model.assumptions if isinstance(c, sp.Ne)))

    def accept(point: Point) -> bool:
        whole = parts.whole(point)
        is_generic = holds(surfaces, whole) is False
        is_inside = is_generic and (condition is None or holds(condition, whole))
        if not is_inside or parts.classify(point) != signature:
            return False
        # Two equilibria may touch, or one fall into a hole, with no change on either side.
        present = parts.inventory.at(whole)
        places = [position(p.equilibrium, p.values) for p in present]
        if any(math.dist(a, b) == 0 for a, b in itertools.combinations(places, 2)):
            return False
        return all(holds(holes, {**whole, **place(p.equilibrium, p.values)}) for p in present)

    with contextlib.suppress(GaveUp):  # any example will do when time is short
        small = points(parts.region, frozenset(parts.free)) if parts.inventory.exact else iter(())
        others = [] if parts.is_simple else list(itertools.islice(small, 30))
        return parts.whole(simplest(examples, others, accept))
    return examples[0]


def _typed(
    parts: Partition, index: int, stable: bool | None, condition: Boolean | None, sample: Point
) -> tuple[sp.Symbol, str]:
    """Return the finest type that is proved throughout a regime."""
    r: Stability = parts.inventory.results[index]
    e = r.equilibrium
    rough = {True: Type.STABLE, False: Type.NOT_STABLE, None: Type.UNDECIDED}[stable].value
    with contextlib.suppress(GaveUp):  # the rough word is true as well
        if stable is False and parts.inventory.is_unstable(index, sample):
            rough = Type.UNSTABLE.value
        possible = finer_types(r, stable)
        if len(possible) == 1:
            return e.label, next(iter(possible))
        is_explicit = condition is not None and not e.free and not e.integers
        for name, c in possible.items() if is_explicit else ():
            if holds(c, sample) and parts.region.where(parts.region.formula(condition)).implies(c):
                return e.label, name
    return e.label, rough


def _hysteresis(parts: Partition, sample: Point) -> tuple[sp.Symbol, ...]:
    """Return the parameters that, moved up or down, make different stable states jump away."""
    found = []
    with contextlib.suppress(GaveUp):  # finding no loop is not a claim that there is none
        for mu in parts.free:
            up = _lost(parts, sample, mu, 1)
            down = _lost(parts, sample, mu, -1) if up else set()
            found += [mu] * bool(down and up.isdisjoint(down))
    return tuple(found)


def _lost(parts: Partition, sample: Point, mu: sp.Symbol, way: int) -> set[int]:
    """Return which of the stable states have no stable neighbour beyond the end of their range."""

    def stable(value: sp.Expr) -> list[Present] | None:
        point = {**sample, mu: value}
        if parts.classify(point) is None:
            return None
        return [p for p in parts.inventory.at(parts.whole(point)) if p.stable]

    def same(value: sp.Expr) -> bool:
        return (found := stable(value)) is not None and [p.index for p in found] == start

    first = inside = sample[mu]
    start = [p.index for p in stable(first) or ()]
    for k in range(1, 12):
        ratio = sp.Rational(101, 97) ** (k * k)
        outside = first * ratio**way if mu in parts.region.positive else first + way * (ratio - 1)
        outside = outside.limit_denominator(10**6)
        if not same(outside):
            break
        inside = outside
    else:
        return set()
    for _ in range(12):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if same(middle) else (inside, middle)
    before = [position(p.equilibrium, p.values) for p in stable(inside) or ()]
    after = [position(p.equilibrium, p.values) for p in stable(outside) or ()]
    gap = min(itertools.starmap(math.dist, itertools.combinations(before, 2)), default=0)
    nearest = (min((math.dist(a, b) for b in after), default=0) for a in before)
    return {i for i, distance in enumerate(nearest) if distance > gap / 4}
