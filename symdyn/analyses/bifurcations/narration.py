"""The lines from which a reader could redo a bifurcation."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

import sympy as sp

from symdyn.algebra.poly.elementary import differentiate
from symdyn.algebra.poly.forms import polynomial_degree, root_of_linear, size, tidied
from symdyn.analyses.bifurcations.brief import LONG, Account, at_rest, in_frequency
from symdyn.analyses.bifurcations.loci import PAIR
from symdyn.analyses.bifurcations.sites import NOUNS, Site
from symdyn.analyses.bifurcations.statements import (
    CURVES,
    INLINE,
    MEETINGS,
    coordinates,
    frequency,
    labels,
    likewise,
    located,
    place,
    told,
)
from symdyn.analyses.centre_manifolds.stability_border import border_of, divided
from symdyn.analyses.equilibria.balance import balance
from symdyn.analyses.names import LINE, Names, divided_out
from symdyn.analyses.results import valued
from symdyn.analyses.stability.linearisation import polynomial
from symdyn.analyses.stability.working import jacobian_name
from symdyn.core.evidence import Certainty
from symdyn.core.steps import (
    Chain,
    InPowers,
    Operator,
    Phrase,
    Step,
    asides,
    equation,
    filled,
    listed,
    paragraphs,
    step,
)

_ON_CURVES = {  # what happens along the curve, and what is checked there
    "cusp": ("the quadratic term vanishes", "The cubic term does not vanish"),
    "bogdanov-takens": ("a second eigenvalue reaches 0", "Neither quadratic coefficient vanishes"),
    "bautin": ("the first Lyapunov coefficient changes sign", "The second one does not vanish"),
}
_STARTING = {
    "bogdanov-takens": "Curves of Hopf points and of homoclinic orbits start there.",
    "bautin": "A curve of folds of cycles starts there.",
}
BORN = {
    "hopf": "cycle",
    "flip": "orbit of period 2",
    "neimark-sacker": "invariant curve",
    "pitchfork": "pair of equilibria",
}


def derivation(a: Account, *others: Account, after: Account | None = None) -> list[Step]:
    """The `others` differ from the first only in their labels. It is told right `after` one."""
    b, origin = a.site, a.site._origin
    if b.kind in _ON_CURVES:
        return paragraphs(_on_curve(a))
    if b.kind == "fold" and len(origin.model.states) == 1:
        is_again = after is not None and (after.site.kind, after.meeting) == ("fold", a.meeting)
        steps = list(_tangency(a, "They also give" if is_again else "These give"))[is_again:]
    elif b.kind == "fold" and len(a.meeting) == 2 and all(r.brief._quadratic for r in a.meeting):
        said = "{} come from one quadratic, so they merge in a fold as its discriminant vanishes,"
        steps = [located(a, filled(said, labels(a)))]
    else:
        steps = [*_crossing(a), *_outcome(a), *frequency(a)]
    if b.certainty is Certainty.UNDECIDED:
        steps.append(step("Not every hypothesis could be checked, so its kind is undecided."))
    detail = _reduced(b) if origin.crossing.family == "steady" else _speed(b)
    return paragraphs([*steps, *_criticality(a), *likewise(others), *asides(detail)])


def _on_curve(a: Account) -> Iterator[Step]:
    b, (event, checked) = a.site, _ON_CURVES[a.site.kind]
    said = filled("Along the {} curve {}", CURVES[b.kind], event)
    if a.is_stationary and b.at:
        (x,) = b._origin.branch.free
        there = valued(x, b.point[x])
        said = filled("Along the fold curve both {} are stationary at {}", listed(b.at), there)
    rough = ", numerically," * (b.certainty is Certainty.NUMERICAL)
    yield located(a, (*said, f", so{rough} it has a {NOUNS[b.kind]}"))
    if b.kind in _STARTING:
        yield step(_STARTING[b.kind])
    yield from asides([step(f"{checked}, and the two parameters unfold the point.")])


def _tangency(a: Account, opening: str) -> Iterator[Step]:
    """With one state, the equation and its derivative hold together."""
    b, model = a.site, a.site._origin.model
    (x,), (f,), neutral = model.states, model.residuals, model.kind.neutral
    sides = (f + neutral * x, neutral * x)
    said = "the graph touches the diagonal" if neutral else "the rate and its slope both vanish"
    if len(a.meeting) == 1 and (parts := balance(a.meeting[0].equilibrium)):
        sides, said = (parts.gain, parts.loss), "the line touches the curve, with the same slope"
    slopes = [min(d := differentiate(side, x), tidied(d), key=size) for side in sides]
    shows = [equation(*sides), equation(*slopes)]
    who = labels(a) if len(a.brief.equilibria) == 2 else "Two equilibria"
    yield step(*filled("{} merge in a fold where {}:", who, said), shows=shows)
    solved = {p: v for p, v in (b.curve or {}).items() if p != v}
    products = (sp.expand_mul(t, deep=False) for side in sides for t in sp.Add.make_args(side))
    terms = (t for p in products for t in sp.Add.make_args(p))
    factors = {t.as_independent(*solved, as_Add=False)[1] for t in terms} - {sp.S.One}
    start: Phrase = (opening,)
    if len(solved) == len(factors) == 2 and not sp.Tuple(*factors).has(x):
        linear = listed(sorted(factors, key=lambda e: (size(e), str(e))))
        start = filled("These are linear in {}, and give", linear)
    if any(c.has(x) for c in a.brief.equations):
        new = a.names.introduced(*a.brief.equations, a.brief.where)
        yield step(*start, shows=[*place(a), *new], label="fold")
    elif len(solved) == 2:
        yield told(a, start, _short(a, (equation(*item) for item in solved.items())))
        yield told(a, ("Eliminating ", x, " leaves"), place(a))
    else:
        yield told(a, start, [*coordinates(b)[1:], *place(a)])


def _crossing(a: Account) -> Iterator[Step]:
    """Show the quantities that make an eigenvalue critical, and where they do."""
    b, origin = a.site, a.site._origin
    model, crossing, border = origin.model, origin.crossing, border_of(a.site.model)
    at: Phrase = ("At ", *listed(a.host, "or")) if a.host else ("There",)
    if not a.host:
        branch = [equation(x, v) for x, v in origin.branch.fixed.items()]
        branch += [equation(c, 0) for c in origin.branch.constraints]
        if branch and size(sp.Tuple(*(t for q in branch for t in q.terms))) <= LONG:
            yield told(a, ("Take the equilibria with",), _short(a, branch))
        else:
            at = ("At an equilibrium",)
    z, p = Names(model).symbol("lambda z s w"), crossing.factor
    root = border.at_frequency(Names(model).symbol(border.letters))[0]
    if is_real := crossing.family in border.real:
        root = sp.Integer(border.real[crossing.family])
    factor = InPowers(sp.Add(*(c * z**k for k, c in enumerate(p))), z)
    is_planar = len(model.states) == len(p) - 1 == 2
    if border.delayed:
        rules = [equation(in_frequency(tidied(e), b), 0) for e in crossing.equations]
        said = filled("{} the characteristic equation has the root {} if", at, root)
        yield told(a, said, _short(a, rules))
    elif len(p) == 2 and not a.working:
        value = min(divided_out(tidied(-p[0])), tidied(-p[0]), key=size)
        name = (" ", equation(z, value)) if size(value) <= INLINE else ()
        word = "the eigenvalue" if name else "an eigenvalue"
        word = f"the {model.kind.slope}" if len(model.states) == 1 else word
        yield located(a, filled("{} {}{} passes through {}", at, word, name, root))
        return
    elif is_real and not is_planar and not a.working and size(factor) <= LINE:
        said = filled(
            "{} some eigenvalues solve {}. One of them is {}", at, equation(factor, 0), root
        )
        yield located(a, said)
        return
    else:
        yield from _by_coefficients(a, at, root)
    is_open = b.certainty is Certainty.UNDECIDED
    yield located(a, (f"So a {NOUNS[b.kind]} {'may occur' if is_open else 'occurs'}",))


def _short(a: Account, shows: Iterable[Chain]) -> list[Chain]:
    return [Chain(tuple(map(a.names.abbreviated, q.terms)), q.relations) for q in shows]


def _quantities(a: Account) -> Mapping[sp.Expr, sp.Expr]:
    """Return the trace and the determinant, or else the coefficients of the critical factor."""
    if a.working:
        return max((part.quantities for part in a.working.parts), key=len)
    model, (*p, _) = a.site._origin.model, a.site._origin.crossing.factor
    if len(model.states) == len(p) == 2:
        trace, det = (Operator(sp.Symbol(word), jacobian_name(model)) for word in ("tr", "det"))
        return {trace: tidied(-p[1]), det: p[0]}
    letter = a.names.letter("a c b p q u w g")
    return {sp.Symbol(f"{letter}_{k}"): c for k, c in enumerate(reversed(p), 1)}


def _by_coefficients(a: Account, at: Phrase, root: sp.Expr) -> Iterator[Step]:
    b, values, border = a.site, _quantities(a), border_of(a.site.model)
    stand_ins = {sp.Dummy(): x for x in values}
    first, *others = stand_ins
    is_planar = not stand_ins[first].is_Symbol
    p = [*reversed(others), -first if is_planar else first, sp.S.One]
    if root.is_Integer:
        rules = [_balanced(sp.Add(*(c * root**k for k, c in enumerate(p))))]
    else:
        c, d = border.pair(PAIR, sp.S.Zero)
        left = sorted(divided(p, [d, -2 * c, sp.S.One])[1], key=size)
        rules = [_balanced(e) for e in left]
        if linear := [e for e in left if polynomial_degree(e, PAIR) == 1]:
            w = root_of_linear(linear[0], PAIR)
            rest = next(e for e in left if e is not linear[0]).xreplace({PAIR: w})
            pace = Chain((PAIR, w, sp.S.Zero), ("=", ">")) if d == PAIR else equation(PAIR, w)
            rules = [_balanced(sp.numer(sp.together(rest))), pace]
    rules = [
        Chain(tuple(in_frequency(t, b).xreplace(stand_ins) for t in q.terms), q.relations)
        for q in rules
    ]
    if not is_planar:
        z = Names(b.model).symbol("lambda z s w")
        whose = "the" if len(values) == len(b._origin.model.states) else "some"
        solved = equation(InPowers(polynomial(tuple(values), z), z), 0)
        yield step(*filled("{} {} eigenvalues solve {}.", at, whose, solved))
    start = filled("{} an eigenvalue", at) if is_planar else ("One of them",)
    yield step(*filled("{} is {} if {}.", start, root, listed(rules)))
    shows = [
        valued(x, v) for x, v in values.items() if any(t.has(x) for q in rules for t in q.terms)
    ]
    if a.working:  # the section on stability has them all, and defines the names in them
        needed = (q for q in shows if any(t.has(q.terms[0]) for t in rules[0].terms))
        shows = [q for q in needed if is_planar and size(q.terms[-1]) <= INLINE]
    if shows and size(sp.Tuple(*(q.terms[-1] for q in shows))) <= LONG:
        yield told(a, ("Here",), _short(a, shows))


def _balanced(zero: sp.Expr) -> Chain:
    """Write "this vanishes" with no minus signs, and any constant on the right."""
    terms = sp.Add.make_args(sp.expand(zero))
    minus = sp.Add(*(-t for t in terms if t.could_extract_minus_sign()))
    plus = sp.Add(*(t for t in terms if not t.could_extract_minus_sign()))
    return equation(*sorted((plus, minus), key=lambda side: (side.is_number, -size(side))))


def _outcome(a: Account) -> Iterator[Step]:
    b, count = a.site, len(a.brief.equilibria)
    if b.kind in MEETINGS and (b.kind != "fold" or count == 2):
        needed, verb = MEETINGS[b.kind]
        who = labels(a) if count == needed else f"{'two' if needed == 2 else 'three'} equilibria"
        more = " and exchange stability" * (b.kind == "transcritical")
        more += " along its eigenvector" * bool(more and not _is_alone(b))
        yield step(*filled("At this {} {} {}{}.", NOUNS[b.kind], who, verb, more))
    elif a.is_on_hump and a.working and a.working.hump:
        x = a.working.hump[0]
        there = (", at ", valued(x, b.point[x])) if size(b.point[x]) <= INLINE else ()
        yield step(
            *filled("The equilibrium then lies on the hump of the {}-nullcline{}.", x, there)
        )


def _is_alone(b: Site) -> bool:
    """Whether the critical eigenvalues are all that there are."""
    origin = b._origin
    is_whole = len(origin.model.states) == 1 + len(origin.crossing.helpers)
    return is_whole and not border_of(b.model).delayed


def _criticality(a: Account) -> Iterator[Step]:
    b = a.site
    if b.kind not in BORN or b.coefficient is None:
        return
    name = "first Lyapunov coefficient" if b.kind == "hopf" else "normal form's cubic coefficient"
    if b.criticality == "degenerate":
        yield step(f"The {name} vanishes, so the {NOUNS[b.kind]} is degenerate.")
        return
    coefficient = at_rest(a, b.coefficient)
    value = valued(Names(b.model).symbol("l c kappa"), coefficient)
    is_short = size(coefficient) <= LINE or not coefficient.free_symbols
    if is_short:
        yield told(a, (f"Up to a positive factor, the {name} is",), [value])
    start = "It" if is_short else f"The {name}"
    within = "" if _is_alone(b) else " on the centre manifold"
    if b.criticality:
        is_mild = b.criticality == "supercritical"
        sign, born = ("negative", "a stable") if is_mild else ("positive", "an unstable")
        said = f"{start} is {sign}, so the bifurcation is {b.criticality}:"
        yield step(f"{said} {born} {BORN[b.kind]} branches off{within}.")
    elif a.brief.supercritical is not None:
        said = f"{start} is negative, and the {NOUNS[b.kind]} supercritical, exactly when"
        yield told(a, (said,), [a.brief.supercritical])


def _reduced(b: Site) -> Iterator[Step]:
    form = b._origin.form
    u, m = Names(b.model).symbol("u xi eta z"), Names(b.model).symbol("epsilon delta nu m")
    monomials = {"push": m, "square": u**2, "mixed": u * m, "bend": m**2}
    monomials |= {f"power {k}": u**k for k in range(3, 13)}
    terms = sp.Add(*(c * monomials[name] for name, c in form.terms.items() if name in monomials))
    terms = terms.xreplace({r: valued(r).terms[-1] for r in terms.atoms(sp.CRootOf)})
    if terms == 0 or size(terms) > LONG:
        yield step(f"The leading terms along the eigenvector are those of a {NOUNS[b.kind]}.")
    else:
        said = (
            "Let {} measure the distance along the critical eigenvector, and {} the change in {}."
        )
        said += " To leading order, nearby equilibria satisfy"
        yield step(*filled(said, u, m, form.parameter), shows=[equation(terms, 0)])


def _speed(b: Site) -> Iterator[Step]:
    form = b._origin.form
    speed = form.terms.get("speed")
    is_short = speed is not None and size(speed) <= INLINE
    rate = ("the rate ", valued(speed)) if is_short else ("a non-zero rate",)
    said = "The critical eigenvalue is simple, and its {} changes with {} at {}."
    yield step(*filled(said, b.model.kind.size, form.parameter, rate))
    if "resonance" in form.terms:
        yield step("It is a third or fourth root of 1, so the usual normal form does not apply.")
