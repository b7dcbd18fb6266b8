"""The words of a bifurcation's derivation."""

from __future__ import annotations

import sympy as sp

from symdyn.algebra.poly.forms import size, tidied
from symdyn.analyses.bifurcations.crossings import PAIR, Crossing
from symdyn.analyses.bifurcations.genericity import Kind
from symdyn.analyses.bifurcations.loci import Locus
from symdyn.analyses.bifurcations.results import NOUNS, Bifurcation
from symdyn.analyses.results import valued
from symdyn.core.steps import InPowers, Math, Phrase, Step, equation, step, unused
from symdyn.model import Model

_LONG = 150  # marks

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


def _name(options: str, model: Model) -> sp.Symbol:
    return sp.Symbol(unused(options.split(), (*model.states, *model.parameters, model.time)))


def _brief(said: Phrase, shows: list[Math], fallback: str) -> Step:
    length = sum(size(t) for c in shows for t in getattr(c, "terms", (c,)))
    return step(*said, shows=shows) if length <= _LONG else step(fallback)


def derivation(b: Bifurcation, kind: Kind, crossing: Crossing, branch: Locus) -> tuple[Step, ...]:
    if b.kind in _SECOND:
        return (*b._summary(), step(_SECOND[b.kind]))
    model = b.model
    shows: list[Math] = [equation(x, v) for x, v in branch.values.items() if x != v]
    shows += [equation(c, 0) for c in branch.constraints]
    steps = [
        _brief(
            ("Take the equilibria with",),
            shows,
            "Take a branch of equilibria, whose formula is long.",
        ),
        _critical(crossing, model),
        *b._summary(),
    ]
    steps += _reduced(kind, b) if crossing.family == "steady" else _crossing(kind, b)
    return (*steps, *_criticality(b))


def _critical(crossing: Crossing, model: Model) -> Step:
    z, p = _name("lambda z s w", model), crossing.factor
    if model.kind == "map":
        angle = _name("theta phi psi", model)
        value = {"steady": sp.S.One, "flip": sp.S.NegativeOne}.get(crossing.family)
        root, helper = sp.exp(sp.I * angle) if value is None else value, sp.cos(angle)
    else:
        omega = _name("omega Omega nu", model)
        root, helper = sp.S.Zero if crossing.family == "steady" else sp.I * omega, omega**2
    shows: list[Math] = [
        equation(tidied(e).xreplace({sp.sqrt(PAIR): helper.args[0], PAIR: helper}), 0)
        for e in crossing.equations
    ]
    if model.kind == "delay":
        said: Phrase = ("The characteristic equation has the root ", root, " if")
    elif len(p) == 2:
        said = ("There an eigenvalue equals ", root, " if")
    else:
        polynomial = InPowers(sp.Add(*(c * z**k for k, c in enumerate(p))), z)
        shown = ("the factor ", polynomial, " of ") if size(polynomial) <= _LONG / 2 else ()
        said = ("There ", *shown, "the characteristic polynomial has the root ", root, " if")
    return _brief(said, shows, "We solve for an eigenvalue on the border of stability.")


def _reduced(kind: Kind, b: Bifurcation) -> list[Step]:
    u, m = _name("u xi eta z", b.model), _name("epsilon delta nu m", b.model)
    monomials = {"push": m, "square": u**2, "mixed": u * m, "bend": m**2}
    monomials |= {f"power {k}": u**k for k in range(3, 13)}
    terms = sp.Add(*(c * monomials[name] for name, c in kind.terms.items() if name in monomials))
    if any(c.has(sp.CRootOf) for c in kind.terms.values()):
        terms = terms.xreplace({r: valued(r).terms[-1] for r in terms.atoms(sp.CRootOf)})
    outcome = {
        "fold": "So two equilibria meet and vanish.",
        "transcritical": "So two branches cross, and exchange stability in this direction.",
        "pitchfork": "So two equilibria branch off a third, on one side.",
    }[kind.name]
    said = (
        "Let ",
        u,
        " measure the distance along the critical eigenvector, and ",
        m,
        " the change in ",
        kind.parameter,
        ". To leading order, nearby equilibria satisfy",
    )
    fallback = (
        f"The leading terms along the critical eigenvector are those of a {NOUNS[kind.name]}."
    )
    return [_brief(said, [equation(terms, 0)], fallback), step(outcome)]


def _crossing(kind: Kind, b: Bifurcation) -> list[Step]:
    speed = kind.terms.get("speed")
    rate = (
        ("the rate ", valued(speed))
        if speed is not None and size(speed) < 30
        else ("a non-zero rate",)
    )
    what = "modulus" if b.model.kind == "map" else "real part"
    steps = [
        step(
            f"The critical eigenvalue is simple, and its {what} changes with ",
            kind.parameter,
            " at ",
            *rate,
            ".",
        )
    ]
    if "resonance" in kind.terms:
        steps.append(
            step("It is a third or fourth root of 1, so the usual normal form does not apply.")
        )
    return steps


def _criticality(b: Bifurcation) -> list[Step]:
    if b.kind not in _OUTCOMES:
        return []
    if b.coefficient is None:
        return [step("Its criticality is undecided.")]
    name = "first Lyapunov coefficient" if b.kind == "hopf" else "normal form's cubic coefficient"
    shows: list[Math] = [valued(_name("l c kappa", b.model), b.coefficient)]
    steps = [
        _brief(
            (f"Up to a positive factor, the {name} is",), shows, f"The {name} is a long formula."
        )
    ]
    born, old = _OUTCOMES[b.kind]
    # Off the centre manifold the equilibrium may be unstable on both sides.
    if b.criticality == "supercritical":
        said = f"{born} is born, which attracts, as {old} loses stability"
        steps.append(step(f"It is negative, so on the centre manifold {said}."))
    elif b.criticality == "subcritical":
        said = f"{born}, which repels, closes in before {old} loses stability"
        steps.append(step(f"It is positive, so on the centre manifold {said}."))
    elif b.criticality == "degenerate":
        steps.append(step("It vanishes, so terms of higher order decide what is born."))
    return steps
