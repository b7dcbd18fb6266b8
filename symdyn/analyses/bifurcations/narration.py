"""The words of a bifurcation's derivation."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symdyn.algebra.poly.forms import size, tidied
from symdyn.analyses.bifurcations.genericity import NormalForm
from symdyn.analyses.bifurcations.loci import PAIR, Crossing, Locus
from symdyn.analyses.bifurcations.results import NOUNS, Bifurcation
from symdyn.analyses.centre_manifolds.stability_border import border_of
from symdyn.analyses.certificates.flows import fresh
from symdyn.analyses.results import valued
from symdyn.core.steps import InPowers, Math, Phrase, Step, equation, step
from symdyn.model import Model

_LONG = 150  # by `size`

_SECOND = {
    "cusp": "Along the fold curve the quadratic term vanishes here. The cubic one"
    " does not, and the two parameters unfold the point, so three equilibria meet.",
    "bogdanov-takens": "Along the fold curve a second eigenvalue reaches 0 here. Neither quadratic"
    " coefficient of the normal form vanishes, and the two parameters unfold the point, so curves"
    " of Hopf points and of homoclinic orbits start from it.",
    "bautin": "Along the Hopf curve the first Lyapunov coefficient changes sign here, and the"
    " second does not vanish, so a curve of folds of cycles starts from it.",
}
_OUTCOMES = {
    "hopf": ("a small cycle", "the equilibrium"),
    "flip": ("a cycle of period 2", "the fixed point"),
    "neimark-sacker": ("a closed invariant curve", "the fixed point"),
    "pitchfork": ("a pair of equilibria", "the middle one"),
}
# Off the centre manifold the equilibrium may be unstable on both sides.
_CRITICALITY = {
    "supercritical": "It is negative, so on the centre manifold {} is born, which attracts, as {}"
    " loses stability.",
    "subcritical": "It is positive, so on the centre manifold {}, which repels, closes in before {}"
    " loses stability.",
    "degenerate": "It vanishes, so terms of higher order decide what is born.",
}


def _brief(said: Phrase, shows: list[Math], fallback: str) -> Step:
    length = sum(size(t) for c in shows for t in getattr(c, "terms", (c,)))
    return step(*said, shows=shows) if length <= _LONG else step(fallback)


def derivation(
    b: Bifurcation, form: NormalForm, crossing: Crossing, branch: Locus
) -> tuple[Step, ...]:
    if b.kind in _SECOND:
        return (*b._summary(), step(_SECOND[b.kind]))
    shows: list[Math] = [equation(x, v) for x, v in branch.fixed.items()]
    shows += [equation(c, 0) for c in branch.constraints]
    long = "Take a branch of equilibria, whose formula is long."
    steps = [_brief(("Take the equilibria with",), shows, long), _critical(crossing, b.model)]
    steps += b._summary()
    steps += _reduced(form, b) if crossing.family == "steady" else _crossing(form, b)
    return (*steps, *(_criticality(b) if b.kind in _OUTCOMES else ()))


def _critical(crossing: Crossing, model: Model) -> Step:
    z, p, border = fresh(model, "lambda z s w"), crossing.factor, border_of(model)
    root, w = border.at_frequency(omega := fresh(model, border.letters))
    if crossing.family in border.real:
        root = sp.Integer(border.real[crossing.family])
    names = {sp.sqrt(PAIR): omega, PAIR: w}
    shows: list[Math] = [equation(tidied(e).xreplace(names), 0) for e in crossing.equations]
    if border.delayed:
        said: Phrase = ("The characteristic equation has the root ", root, " if")
    elif len(p) == 2:
        said = ("There an eigenvalue equals ", root, " if")
    else:
        polynomial = InPowers(sp.Add(*(c * z**k for k, c in enumerate(p))), z)
        shown = ("the factor ", polynomial, " of ") if size(polynomial) <= _LONG / 2 else ()
        said = ("There ", *shown, "the characteristic polynomial has the root ", root, " if")
    return _brief(said, shows, "We solve for an eigenvalue on the border of stability.")


def _reduced(form: NormalForm, b: Bifurcation) -> list[Step]:
    u, m = fresh(b.model, "u xi eta z"), fresh(b.model, "epsilon delta nu m")
    monomials = {"push": m, "square": u**2, "mixed": u * m, "bend": m**2}
    monomials |= {f"power {k}": u**k for k in range(3, 13)}
    terms = sp.Add(*(c * monomials[name] for name, c in form.terms.items() if name in monomials))
    if any(c.has(sp.CRootOf) for c in form.terms.values()):
        terms = terms.xreplace({r: valued(r).terms[-1] for r in terms.atoms(sp.CRootOf)})
    outcome = {
        "fold": "So two equilibria meet and vanish.",
        "transcritical": "So two branches cross, and exchange stability in this direction.",
        "pitchfork": "So two equilibria branch off a third, on one side.",
    }[form.name]
    said: Phrase = ("Let ", u, " measure the distance along the critical eigenvector, and ", m)
    said += (" the change in ", form.parameter, ". To leading order, nearby equilibria satisfy")
    long = f"The leading terms along the critical eigenvector are those of a {NOUNS[form.name]}."
    return [_brief(said, [equation(terms, 0)], long), step(outcome)]


def _crossing(form: NormalForm, b: Bifurcation) -> Iterator[Step]:
    speed = form.terms.get("speed")
    is_short = speed is not None and size(speed) < 30
    rate = ("the rate ", valued(speed)) if is_short else ("a non-zero rate",)
    said = f"The critical eigenvalue is simple, and its {b.model.kind.size} changes with "
    yield step(said, form.parameter, " at ", *rate, ".")
    if "resonance" in form.terms:
        yield step("It is a third or fourth root of 1, so the usual normal form does not apply.")


def _criticality(b: Bifurcation) -> Iterator[Step]:
    if b.coefficient is None:
        yield step("Its criticality is undecided.")
        return
    name = "first Lyapunov coefficient" if b.kind == "hopf" else "normal form's cubic coefficient"
    shows: list[Math] = [valued(fresh(b.model, "l c kappa"), b.coefficient)]
    said = (f"Up to a positive factor, the {name} is",)
    yield _brief(said, shows, f"The {name} is a long formula.")
    if b.criticality:
        yield step(_CRITICALITY[b.criticality].format(*_OUTCOMES[b.kind]))
