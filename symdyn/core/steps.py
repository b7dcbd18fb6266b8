"""The record of a derivation. Steps hold words and expressions, never markup."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import TypeAlias

import sympy as sp


@dataclass(frozen=True, slots=True)
class Chain:
    """Expressions joined by relations, kept as they are: `a = b ≈ c`."""

    terms: tuple[sp.Basic, ...]
    relations: tuple[str, ...]  # each one of = ≈ < > ≤ ≥ ≠


class Typed(str):
    """Words that are quoted as the user typed them."""


class Reference(str):
    """Words for a formula shown elsewhere, such as "the model". A report prints its number."""

    label: str


def refer(label: str, words: str) -> Reference:
    """Point to the display of the nearest earlier step with a label, or else the next one."""
    reference = Reference(words)
    reference.label = label
    return reference


Math: TypeAlias = sp.Basic | Chain
Phrase: TypeAlias = tuple[str | Math, ...]
Notation: TypeAlias = tuple[tuple[sp.Symbol, ...], tuple[sp.Symbol, ...]]  # parameters, states


class Role(Enum):
    """What a step does in an argument, for code that arranges steps."""

    REMARK = auto()
    CASE = auto()  # its `cases` hold under the condition that it names
    CONSEQUENCE = auto()  # it states a formula, after one word
    THEOREM = auto()  # it starts a paragraph, and its `cases` are the proof
    ASIDE = auto()  # only a full report shows it
    DOUBT = auto()  # a finding that belongs in the closing words on what is undecided


@dataclass(frozen=True, slots=True)
class Step:
    """A sentence that says what is done and why, the formulas it leads to, and its cases."""

    says: Phrase
    shows: tuple[Math, ...] = ()
    cases: tuple[Step, ...] = ()
    # The order of factors when the step is shown by itself. The result that holds it sets this.
    notation: Notation = field(default=((), ()), compare=False, repr=False)
    role: Role = field(default=Role.REMARK, repr=False)
    label: str = field(default="", repr=False)  # by which other steps `refer` to `shows`


def step(
    *says: str | Math, shows: Iterable[Math] = (), cases: Iterable[Step] = (), label: str = ""
) -> Step:
    """Build a step. Words carry their own spaces: `step("Either ", x, " vanishes.")`."""
    return Step(says, tuple(shows), tuple(cases), label=label)


def in_case(*condition: str | Math, steps: Iterable[Step], end: str = ".") -> Step:
    return Step(("Case ", *condition, end), (), tuple(steps), role=Role.CASE)


def consequence(formula: Math, *more: str | Math, cases: Iterable[Step] = ()) -> Step:
    return Step(("Then ", formula, *more), (), tuple(cases), role=Role.CONSEQUENCE)


def asides(steps: Iterable[Step]) -> tuple[Step, ...]:
    """Mark steps as side cases, or as detail that a reader can do without."""
    return tuple(replace(s, role=Role.ASIDE) for s in steps)


def doubts(steps: Iterable[Step]) -> tuple[Step, ...]:
    return tuple(replace(s, role=Role.DOUBT) for s in steps)


def paragraphs(steps: Iterable[Step]) -> list[Step]:
    """Run sentences together, up to each display or list of cases."""
    found: list[Step] = []
    for s in steps:
        if found and not (last := found[-1]).shows and not last.cases and last.role is s.role:
            found[-1] = replace(s, says=(*last.says, " ", *s.says))
        else:
            found.append(s)
    return found


def equation(*terms: sp.Basic | int) -> Chain:
    """Return `a = b = ...`, which unlike SymPy's `Eq` never collapses to True or False."""
    exact = tuple(sp.Integer(term) if isinstance(term, int) else term for term in terms)
    return Chain(exact, ("=",) * (len(terms) - 1))


def grouped(exprs: Sequence[sp.Expr]) -> sp.Basic:
    """Return a point: its one coordinate, or a tuple."""
    return exprs[0] if len(exprs) == 1 else sp.Tuple(*exprs)


def _words(item: str | Math | Phrase) -> Phrase:
    return item if isinstance(item, tuple) else (item,)


def listed(items: Iterable[str | Math | Phrase], last: str = "and") -> Phrase:
    """Return the phrase `a, b and c`."""
    parts = list(items)
    gaps = ["", *[", "] * (len(parts) - 2), f" {last} "]
    return tuple(x for gap, item in zip(gaps, parts, strict=False) for x in (gap, *_words(item)))[
        1:
    ]


def joined(gap: str, items: Iterable[str | Math | Phrase]) -> Phrase:
    return tuple(x for item in items for x in (gap, *_words(item)))[1:]


def filled(template: str, *items: str | Math | Phrase) -> Phrase:
    """Return a sentence with an item for each `{}`: `filled("So {} is stable.", label)`."""
    first, *rest = template.split("{}")
    pairs = zip(items, rest, strict=True)
    return tuple(x for x in (first, *(x for i, s in pairs for x in (*_words(i), s))) if x != "")


class Rate(sp.Function):
    """`Rate(x, t)` is printed dx/dt."""


class Indexed(sp.Function):
    """`Indexed(x, t + 1)` is printed with the index as a subscript."""


class Dimension(sp.Function):
    """`Dimension(x)` is printed [x]."""

    def _sympystr(self, printer: sp.printing.StrPrinter) -> str:
        # SymPy's printers would take this, by its name, for the class in sympy.physics.
        return f"[{printer._print(self.args[0])}]"

    _latex = _sympystr


class Operator(sp.Function):
    """`Operator(Symbol("tr"), J)` is printed tr J. With no J it is a quantity in words."""


class AsWritten(sp.Function):
    """`AsWritten(e)` is printed with the terms and factors of e in the order that they have."""


class AtIndex(sp.Function):
    """`AtIndex(e, t, x, y)` is printed as e, with the index t on the states x and y."""


class InPowers(sp.Function):
    """`InPowers(p, x)` is printed in falling powers of x."""


def is_numbered_root(expr: sp.Basic) -> bool:
    """Whether an expression is an exact root that has no formula, and so is shown as a decimal."""
    return type(expr).__name__ in ("ComplexRootOf", "IsolatedRoot")


def starred(x: sp.Symbol) -> sp.Symbol:
    """Return the name for a state's value at an equilibrium. No model can use it."""
    return sp.Symbol(f"{x.name}*")


def unused(names: Iterable[str], taken: Iterable[sp.Symbol]) -> str:
    """Return the first name that no symbol has, with or without a subscript."""
    stems = {x.name.split("_")[0].rstrip("0123456789") for x in taken}
    options = list(names)
    return next((name for name in options if name not in stems), options[0] + "'")
