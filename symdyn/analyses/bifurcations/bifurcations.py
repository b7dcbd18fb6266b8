"""For which parameters do the equilibria change, and how?

On each branch of equilibria we solve for an eigenvalue on the border of stability, and then test
the conditions that make the point a bifurcation of one kind. Points that need two parameters are
the zeros of a normal form's coefficient along a curve.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp

from symdyn.algebra.decide.region import Region
from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly.elementary import Undefined, compare, symbols_in
from symdyn.algebra.poly.forms import (
    factorise,
    is_zero,
    polynomial_degree,
    root_of_linear,
    size,
    tidied,
)
from symdyn.analyses.bifurcations.genericity import Classifier, Degenerate, NormalForm, evaluated_on
from symdyn.analyses.bifurcations.loci import Crossing, ExtendedSpace, Locus, as_float, crossings
from symdyn.analyses.bifurcations.results import Bifurcation, Bifurcations, as_bifurcation
from symdyn.analyses.bifurcations.sites import NOUNS, Origin
from symdyn.analyses.bifurcations.statements import doubted
from symdyn.analyses.centre_manifolds.jets import Evaluate, Pair
from symdyn.analyses.centre_manifolds.normal_forms import Mode
from symdyn.analyses.centre_manifolds.stability_border import Scalar, border_of
from symdyn.analyses.equilibria.level_sets import Surface, surface
from symdyn.analyses.results import Frozen
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp, checkpoint
from symdyn.core.errors import ModelError
from symdyn.core.steps import Math, Step, doubts, step
from symdyn.model import Model
from symdyn.model.domain import parameter_region

_ON_CURVES = {"fold": ("cusp", "bogdanov-takens"), "hopf": ("bautin",)}


def bifurcations(model: Model, *parameters: str | sp.Symbol) -> Bifurcations:
    """Find the bifurcations of the feasible equilibria as the named parameters vary, or all do.

    One parameter gives points, and two give curves and the points on them. More give the surfaces
    only. Parameters that are not named stay symbolic.
    """
    named = tuple(dict.fromkeys(map(model.parameter, parameters))) or model.parameters
    if not named:
        raise ModelError("a bifurcation needs a parameter", hint="leave one without a value")
    own = (c for c in model.conditions if c.free_symbols.isdisjoint(model.states))
    with budget.regardless():
        tied = Region(sp.And(*own), tuple(dict.fromkeys((*named, *model.parameters)))).solved
    if tied:
        return bifurcations(model.subs(tied), *(p for p in named if p not in tied))
    with budget.regardless():
        search = _BifurcationSearch(model, named)
        try:
            within = surface(model)
        except GaveUp as reason:
            said = doubts([step(f"No search for bifurcations was made, because {reason}.")])
            return Bifurcations((), False, model, search.kinds, named, said)
    if within:
        return _on_surface(model, within, named)
    with budget.limited(Allowance.ANALYSIS):
        search.run()

    def rank(b: Bifurcation) -> tuple[bool, float, int]:
        order = list(NOUNS).index(b.kind)
        return order > 5, as_float(b.at[named[0]]) if b.at else 0, order

    found, remarks = tuple(sorted(search.found, key=rank)), tuple(dict.fromkeys(search.remarks))
    complete = search.complete and search.space.complete
    return Bifurcations(found, complete, model, search.kinds, named, remarks)


def hidden_by_sign(found: Bifurcations, mu: sp.Symbol) -> list[Bifurcation]:
    """Return the points at mu <= 0, if mu is positive only by default and they may be missed.

    That is so if nothing else was found, or if they start an oscillation or break a symmetry.
    """
    model = found.model
    if mu in model.real or any(c.has(mu) for c in model.assumptions):
        return []
    kinds = {*NOUNS} - {b.kind for b in found} - ({"fold", "transcritical"} if found else set())
    region = parameter_region(wide := replace(model, real=model.real | {mu}))

    def is_hidden(b: Bifurcation, value: sp.Expr) -> bool:
        if value.is_Float:
            return bool(value <= 0)
        return region.given(b.where).implies(compare(value, "<="))

    return [
        b for b in bifurcations(wide, mu) if b.kind in kinds and b.at and is_hidden(b, b.at[mu])
    ]


def _on_surface(model: Model, within: Surface, named: tuple[sp.Symbol, ...]) -> Bifurcations:
    """An eigenvalue that points off the domain changes nothing in it."""

    def whole(b: Bifurcation) -> Bifurcation:
        lost = {x: tidied(value.xreplace(dict(b.point))) for x, value in within.eliminated.items()}
        point = {**b.point, **lost}
        return replace(b, point=Frozen({x: point[x] for x in model.states}), model=model)

    found = bifurcations(within.model, *named)
    remarks = (within.step, *found.remarks)
    with budget.regardless():
        items = tuple(map(whole, found))
    return replace(found, items=items, model=model, remarks=remarks)


class _BifurcationSearch:
    """Collects the bifurcations that are `found`, and `remarks` on what was not examined."""

    def __init__(self, model: Model, named: tuple[sp.Symbol, ...]) -> None:
        self.model, self.named = model, named
        self.space, self.classifier = ExtendedSpace(model, named), Classifier(model, named)
        self.found: list[Bifurcation] = []
        self.remarks: list[Step] = []
        self.complete = True
        self._seen: list[tuple[str, Locus]] = []
        self._curves: list[tuple[str, Crossing, Locus]] = []
        border = border_of(model)
        flips = (family for family in border.real if family != "steady")
        self.kinds: tuple[str, ...] = ("fold", "transcritical", "pitchfork", *flips)
        self.kinds += (border.oscillation,)
        if len(named) == 2:
            self.kinds += ("cusp", *(border.planar if len(model.states) > 1 else ()))

    def give_up(self, *why: str | Math) -> None:
        self.complete = False
        self.remarks += doubts([step(*why)])

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Go on with the rest of the search if a part of it fails."""
        try:
            yield
        except GaveUp as reason:
            self.give_up(f"Part of the search for bifurcations was cut short, because {reason}.")
        except (Undefined, ZeroDivisionError):
            self.give_up("Points at which the model is not differentiable are not examined.")

    def run(self) -> None:
        if any(f.has(sp.Abs, sp.sign) for f in self.model.residuals):
            said = "Equilibria can also meet at a corner of the model, which is not examined."
            self.give_up(said)
        pending: list[tuple[Crossing, Locus]] = []
        with self.attempt(), budget.share(1 / 2):
            branches = self.space.branches()
            for branch in sorted(branches, key=lambda b: size(sp.Tuple(*b.values.values()))):
                if branch.dimension > len(self.named):
                    self.give_up("Bifurcations along a continuum of equilibria are not examined.")
                    continue
                with self.attempt():
                    pending.extend((c, branch) for c in crossings(self.model, branch))
        for crossing, branch in pending:
            with self.attempt():
                self._follow(crossing, branch)
        for name, crossing, curve in self._curves:
            for second in (k for k in _ON_CURVES.get(name, ()) if k in self.kinds):
                with self.attempt():
                    self._along_curve(second, crossing, curve)

    def _follow(self, crossing: Crossing, branch: Locus) -> None:
        dimension = len(self.named) - 1
        if crossing.family == "steady" and is_zero(crossing.equations[0]):
            values = ((mu, branch.values[mu]) for mu in self.named)
            if all(v == mu or v.has(*self.model.states) for mu, v in values):
                self.give_up("Some equilibria are multiple roots throughout, and are not examined.")
            if branch.dimension > dimension:
                return
        for locus in self.space.cut(branch, crossing, dimension):
            if locus.dimension == dimension:
                with self.attempt():
                    self._record(crossing.family, crossing, branch, locus)

    def _along_curve(self, name: str, crossing: Crossing, curve: Locus) -> None:
        """Find the zeros of a coefficient along a curve: exactly if that is quick."""

        def test(evaluate: Evaluate) -> tuple[Mode, Scalar]:
            if name == "bautin":
                mode = self.classifier.mode(crossing, curve, evaluate, 3)
                return mode, mode.cubic()
            steady = self.classifier.steady_mode(evaluate, 2)
            return steady, steady.power(2) if name == "cusp" else steady.overlap

        def vanishes(evaluate: Evaluate) -> bool:
            mode, value = test(evaluate)
            return mode.jet.vanishes(value)

        try:
            if curve.numerical:
                raise GaveUp("the curve is known only numerically")
            with budget.limited(Allowance.FORMULA):
                mode, value = test(curve.exact)
                exact: Any = mode.jet.arithmetic
                if exact.vanishes(value):
                    return
                factors = factorise(exact.numerator(value)).factors
            # Only a simple zero of the Lyapunov coefficient is unfolded by the parameters.
            simple = sp.Mul(*(p for p, k in factors if k == 1 or name != "bautin"))
            # In floats this long polynomial cancels to noise, so the search below does not use it.
            points = self.space.cut(curve, Crossing(name, (), (simple,)), 0, searching=False)
            with self.attempt():  # an eigenvector scaled by one entry has a pole where that is 0
                parts = ((v.a, v.b) if isinstance(v, Pair) else (v,) for v in (*mode.q, *mode.p))
                entries = itertools.chain(*parts)
                poles = {p for e in entries for p, k in factorise(exact.expr(e)).factors if k < 0}
                for pole in (p for p in sorted(poles, key=str) if not curve.region.evident(p)):
                    found = self.space.cut(curve, Crossing(name, (), (pole,)), 0, searching=False)
                    points.extend(p for p in found if evaluated_on(p, vanishes))
        except GaveUp:
            checkpoint()
            if not self.space.computable:
                raise
            numerically = _in_floats(test, curve)
            points = self.space.search(curve.values, curve.constraints, numerically, curve.where)
        for point in points:
            with self.attempt():
                self._record(name, crossing, curve, point)

    def _record(self, family: str, crossing: Crossing, branch: Locus, locus: Locus) -> None:
        """`family` is that of the crossing, or else a kind of point that needs two parameters."""
        symbols = list(locus.values)
        seen = [locus.lies_on(other, symbols) for name, other in self._seen if name == family]
        if any(seen) or None in seen:
            self.complete &= any(seen)
            return
        self._seen.append((family, locus))
        try:
            form = self.classifier.normal_form(family, crossing, locus)
            if "spread" in form.terms:
                locus = self._two_branches(locus, form.terms["spread"])
            locus = self._generic_members(locus, form)
        except (Degenerate, GaveUp) as reason:
            checkpoint()
            if isinstance(reason, Degenerate) and family != crossing.family:
                return  # it is no such point, and lies on a curve that is listed
            origin = Origin(self.model, NormalForm("fold"), crossing, branch, locus)
            said = f"Because {reason}, no kind is given to a bifurcation that may occur"
            self.complete = False
            self.remarks += doubts([doubted(as_bifurcation(self.space, origin)._alone, (said,))])
            return
        origin = Origin(self.model, form, crossing, branch, locus)
        self.complete &= form.is_established
        self.found.append(as_bifurcation(self.space, origin))
        if form.coefficient != 0 and locus.dimension:
            self._curves.append((form.name, crossing, locus))

    def _generic_members(self, locus: Locus, form: NormalForm) -> Locus:
        """Of a periodic family, keep the members at which no needed term vanishes."""
        varying = (t for t in form.nonzero if any(k.is_integer for k in symbols_in(t)))
        zeros = (p for t in varying for p in factorise(t).zeros if not _skips_zero(p))
        needs = sp.And(*(compare(p, "!=") for p in zeros))
        if needs is sp.true or (needs := shorten(needs, locus.region)) is sp.true:
            return locus
        self.give_up("The members of a periodic family are examined only if ", needs, ".")
        return locus.given(needs)

    def _two_branches(self, locus: Locus, spread: sp.Expr) -> Locus:
        """Keep the part of a locus at which two real branches cross."""
        real = spread > 0 if spread.is_Float else shorten(compare(spread, ">="), locus.region)
        if real is sp.false:
            raise Degenerate("a closed branch of equilibria shrinks to the point")
        return locus.given(real)


def _skips_zero(p: sp.Expr) -> bool:
    """Whether p is like 2 k + 1, which vanishes at no integer."""
    k, *others = symbols_in(p) or [None]
    if k is None or others or not k.is_integer or polynomial_degree(p, k) != 1:
        return False
    return root_of_linear(p, k).is_integer is False


def _in_floats(test: Callable[[Evaluate], tuple[Mode, Scalar]], curve: Locus) -> Callable[..., Any]:
    import numpy as np  # slow to import

    from symdyn.numerics.curve_zeros import Floats
    from symdyn.numerics.field import stacked

    values = stacked(list(curve.values.values()), curve.free)

    def evaluate(points: Any) -> Any:
        with np.errstate(all="ignore"):
            columns = dict(zip(curve.values, values(points), strict=True))
            return test(partial(Floats, points=columns))[1]

    return evaluate
