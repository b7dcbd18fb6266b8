"""The sentence that states a bifurcation: which equilibria, of what kind, and where."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import sympy as sp

from symdyn.algebra.poly.forms import size
from symdyn.analyses.bifurcations.brief import Account
from symdyn.analyses.bifurcations.sites import NOUNS, Site
from symdyn.analyses.centre_manifolds.stability_border import border_of
from symdyn.analyses.names import Names
from symdyn.analyses.results import valued
from symdyn.core.evidence import Certainty
from symdyn.core.steps import (
    Math,
    Phrase,
    Step,
    asides,
    grouped,
    joined,
    listed,
    starred,
    step,
)

INLINE = 36  # symbols and signs in the formulas that stand within a sentence
MEETINGS = {"fold": (2, "merge"), "transcritical": (2, "cross"), "pitchfork": (3, "meet")}
CURVES = {"cusp": "fold", "bogdanov-takens": "fold", "bautin": "Hopf"}  # on which points lie


def noun(b: Site) -> str:
    return " ".join(filter(None, (b.criticality, NOUNS[b.kind])))


def labels(a: Account) -> Phrase:
    """Return "E1 and E2", or where it is not one throughout "E1 and either E2 or E3"."""
    groups = sorted(a.brief.equilibria, key=len)
    either = ("either ",) * (len(groups) > 1)
    return listed((*either * (len(g) > 1), *listed(g, "or")) for g in groups)


def _is_inline(a: Account, formulas: Sequence[Math]) -> bool:
    terms = [t for c in formulas for t in getattr(c, "terms", (c,))]
    return not a.names.introduced(*terms) and size(sp.Tuple(*terms)) <= INLINE


def told(a: Account, said: Phrase, formulas: Sequence[Math], tag: str = "") -> Step:
    """End a sentence with formulas. If they are displayed, the tag precedes the last word."""
    if _is_inline(a, formulas):
        return step(*said, " ", *listed(formulas), f"{tag}.")
    new = a.names.introduced(*(t for c in formulas for t in getattr(c, "terms", (c,))))
    return step(*said[:-1], *[tag] * bool(tag), said[-1], shows=[*formulas, *new])


def doubted(a: Account, said: Phrase) -> Step:
    """What is undecided deserves no display, so a long place is a side case."""
    if _is_inline(a, place(a)):
        return located(a, said)
    return step(*said, ".", cases=asides([located(a, ("It lies",))]))


def place(a: Account) -> list[Math]:
    where = [a.brief.where] * (a.brief.where is not sp.true)
    return [*(valued(*c.args) for c in a.brief.equations), *where]


def located(a: Account, said: Phrase, tag: str = "") -> Step:
    is_point = a.site.at and a.brief.where is sp.true and " at " not in said
    word = " on some or all of the border" if not a.brief.exact else " at" if is_point else " where"
    return told(a, (*said, word), place(a), tag)


def coordinates(b: Site) -> Phrase:
    point = grouped(list(b.point.values()))
    is_shown = size(point) <= INLINE and not point.has(*b.point)
    return (" at ", valued(grouped(list(b.point)), point)) if is_shown else ()


def who(a: Account) -> Phrase:
    """Return the labels or, if one of them stands for several points, the coordinates."""
    is_vague = not a.meeting or any(r.equilibrium.free for r in a.meeting)
    return (coordinates(a.site)[1:] if is_vague else ()) or labels(a) or ("an equilibrium",)


def _subject(a: Account, case: Callable[[str], str]) -> Phrase:
    b, count = a.site, len(a.brief.equilibria)
    needed, verb = MEETINGS.get(b.kind, (1, ""))
    if b.kind in CURVES:
        return (f"{case('The')} {CURVES[b.kind]} curve has",)
    if count == needed > 1:
        return (*labels(a), f" {verb} in")
    if count == 1 and b.kind != "fold":
        return (*labels(a), " has")
    if verb:
        return (
            case(f"{'Two' if needed == 2 else 'Three'} equilibria {verb}"),
            *coordinates(b),
            " in",
        )
    return (
        case("The equilibrium" if coordinates(b) else "An equilibrium"),
        *coordinates(b),
        " has",
    )


def statement(alike: Sequence[Account], *, briefly: bool = False) -> Iterator[Step]:
    """State bifurcations of one kind that share their place."""
    a, b = alike[0], alike[0].site
    if b.certainty is Certainty.UNDECIDED:
        yield doubted(a, ("It is undecided whether ", *_subject(a, str.lower), f" a {noun(b)}"))
        return
    yield located(a, (*_subject(a, str), f" a {noun(b)}"), f" ({b.certainty})")
    yield from likewise(alike[1:])
    mild = [] if b.criticality or a.brief.supercritical is None else [a.brief.supercritical]
    if mild and (not briefly or _is_inline(a, mild)):
        yield told(a, ("It is supercritical exactly when",), mild)
    if b.kind == "neimark-sacker" and b.frequency in (sp.pi / 2, 2 * sp.pi / 3):
        yield step("At this strong resonance no closed invariant curve need be born.")


def likewise(others: Sequence[Account]) -> Iterator[Step]:
    if others:
        yield step("The same goes for ", *joined(", and for ", map(who, others)), ".")


def frequency(a: Account) -> Iterator[Step]:
    border = border_of(a.site.model)
    if (value := a.brief.frequency) not in (
        None,
        omega := Names(a.site.model).symbol(border.letters),
    ):
        is_local = value.has(*map(starred, a.site.point))
        said = "In the equilibrium's coordinates the" if is_local else "The"
        yield told(a, (f"{said} {border.pace} is",), [valued(omega, value)])
