"""A model written as an XPPAUT file."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from itertools import count

import sympy as sp
from sympy.core.function import AppliedUndef

from symdyn.algebra.poly.elementary import RECIPROCALS
from symdyn.core import validation
from symdyn.core.errors import ModelError
from symdyn.core.exact import Evaluator
from symdyn.model import Model
from symdyn.printing.text import Text
from symdyn.reading.defaults import digits
from symdyn.reading.xpp.words import RESERVED, SMOOTH

_NAME_LENGTH = 9
_PIECE = 400  # characters; two such pieces fit on a line of XPPAUT's, which ends at 1024
_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_Piece = tuple[str, int]  # text, and how tightly it binds

_IN_OTHER_WORDS: dict[str, Callable[[sp.Expr], sp.Expr]] = {
    **{function.__name__: formula for function, formula in RECIPROCALS.items()},
    "acot": lambda u: sp.atan(1 / u),
    "asinh": lambda u: sp.log(u + sp.sqrt(u**2 + 1)),
    "acosh": lambda u: sp.log(u + sp.sqrt(u**2 - 1)),
    "atanh": lambda u: sp.log((1 + u) / (1 - u)) / 2,
}


def write_ode(model: Model) -> str:
    """Return the text of an .ode file. The domain becomes a comment, and claims are left out."""
    general = model.general
    fixed = {p: value for p, value in model.values.items() if p in general.parameters}
    used = sp.Tuple(*general.written, *fixed.values(), *model.history.values()).free_symbols
    free = [p for p in general.parameters if p in used and p not in fixed]
    writer = _Writer([*general.states, *free, *fixed], model.time)
    names, values = dict(writer.names), {p: general.defaults.get(p, sp.S.One) for p in free}
    lines = [f"# {note}".replace("\\", "/")[:1000] for note in _notes(model, names, free)]
    lines += [f"par {names[p.name]}={digits(value)}" for p, value in values.items()]
    for p, value in fixed.items():
        is_decimal = value.is_Rational and _is_decimal(value)
        text = digits(value) if is_decimal else writer.formula(value)
        lines.append(f"{'number ' if is_decimal else '!'}{names[p.name]}={text}")
    left = model.kind.select(flow="'", delay="'", map="(t+1)")
    pairs = zip(general.states, general.written, strict=True)
    equations = [f"{names[x.name]}{left}={writer.formula(f)}" for x, f in pairs]
    starts = []
    for x in (x for x in general.states if x in general.defaults):
        # `x(0)=` gives both the history and the start, and an `init` after it only the start.
        name, start = names[x.name], digits(general.defaults[x])
        if x in general.history:
            starts += [f"{name}(0)={writer.formula(general.history[x])}", f"init {name}={start}"]
        else:
            starts.append(f"{name}(0)={start}")
    lines += [*writer.quantities, *equations, *starts]
    if past := validation.past_states(model.rhs, model.states):
        lags = [(model.time - f.args[0]).xreplace(values) for f in past]
        lines.append(f"@ delay={digits(sp.ceiling(2 * max(*map(abs, lags), 1)))}")
    return "".join(f"{line}\n" for line in [*lines, "done"])


def _is_decimal(value: sp.Expr) -> bool:
    return sp.Rational(*Decimal(digits(value)).as_integer_ratio()) == value


def _notes(model: Model, names: dict[str, str], free: Sequence[sp.Symbol]) -> Iterator[str]:
    if model.title:
        yield f"title: {' '.join(model.title.split())}"
    yield from (f"{new} stands for {old}" for old, new in names.items() if old != new)
    text = Text(model.parameters, model.states)
    yield from (f"assumed: {text.box(condition).text}" for condition in model.assumptions)
    if unknown := [names[p.name] for p in free if p not in model.general.defaults]:
        yield f"1 stands in for the values of {', '.join(unknown)}"


class _Writer:
    def __init__(self, symbols: Sequence[sp.Symbol], time: sp.Symbol) -> None:
        self._taken = set(RESERVED)
        self._time = time
        self.quantities: list[str] = []  # the parts of formulas that are too long for a line
        # The names that can stay as they are have the first choice.
        ordered = sorted(symbols, key=lambda x: _stem(x.name) != x.name)
        self.names = {x.name: self._free(_stem(x.name)) for x in ordered}

    def _free(self, stem: str) -> str:
        numbered = (f"{stem[: _NAME_LENGTH - 1 - len(str(k))]}_{k}" for k in count(2))
        name = stem
        while name.lower() in self._taken:
            name = next(numbered)
        self._taken.add(name.lower())
        return name

    def formula(self, tree: sp.Expr) -> str:
        return self._piece(tree)[0]

    def _short(self, piece: _Piece) -> _Piece:
        if len(piece[0]) <= _PIECE:
            return piece
        name = self._free("part")
        self.quantities.append(f"{name}={piece[0]}")
        return name, _ATOM

    def _within(self, tree: sp.Expr, binding: int) -> str:
        text, own = self._short(self._piece(tree))
        return f"({text})" if own < binding else text

    def _piece(self, e: sp.Expr) -> _Piece:
        """XPPAUT takes a minus sign only at the start of a bracket, so it binds like a sum."""
        if e.is_Symbol:
            return "t" if e == self._time else self.names[e.name], _ATOM
        if e.is_Rational:
            text = digits(e) if _is_decimal(e) else f"{e.p}/{e.q}"
            return text, _SUM if e < 0 else _PRODUCT if "/" in text else _ATOM
        if e in (sp.pi, sp.E):
            return "pi" if e is sp.pi else "exp(1)", _ATOM
        if e.is_Add:
            return self._sum(e.args)
        if e.is_Mul or (e.is_Pow and e.exp == -1):
            return self._product(sp.Mul.make_args(e))
        if e.is_Pow and e.exp == sp.S.Half:
            return f"sqrt({self._within(e.base, _SUM)})", _ATOM
        if e.is_Pow:
            return f"{self._within(e.base, _ATOM)}^{self._within(e.exp, _ATOM)}", _POWER
        return self._application(e)

    def _sum(self, terms: Sequence[sp.Expr]) -> _Piece:
        text = ""
        for term in terms:
            added = self._within(term, _SUM)
            text = self._short((text, _SUM))[0] + "+" * (bool(text) and added[0] != "-") + added
        return text, _SUM

    def _product(self, factors: Sequence[sp.Expr]) -> _Piece:
        sign, text = "", ""
        if factors[0].is_Rational and factors[0] < 0:
            sign, factors = "-", [*[-factors[0]] * (factors[0] != -1), *factors[1:]]
        for f in factors:
            text = self._short((text, _PRODUCT))[0]
            if f.is_Pow and f.exp == -1:
                text = f"{text or 1}/{self._within(f.base, _POWER)}"
            else:
                text += "*" * bool(text) + self._within(f, _PRODUCT)
        return sign + (text or "1"), _SUM if sign else _PRODUCT

    def _application(self, e: sp.Expr) -> _Piece:
        name = type(e).__name__
        if isinstance(e, AppliedUndef) and name in self.names:
            lag = self._within(self._time - Evaluator()(e.args[0]), _SUM)
            return f"delay({self.names[name]},{lag})", _ATOM
        if isinstance(e, AppliedUndef) or name.lower() not in {*SMOOTH, *_IN_OTHER_WORDS}:
            hint = "define it by a formula in elementary functions"
            raise ModelError(f"the function {name} cannot be written for XPPAUT", hint=hint)
        if name in _IN_OTHER_WORDS:
            inner = sp.Symbol(f"argument {len(self.names)}")
            self.names[inner.name] = self._within(e.args[0], _ATOM)
            return self._piece(_IN_OTHER_WORDS[name](inner))
        return f"{'ln' if name == 'log' else name.lower()}({self._within(e.args[0], _SUM)})", _ATOM


def _stem(name: str) -> str:
    plain = re.sub("[^A-Za-z0-9_]", "", unicodedata.normalize("NFKD", name))
    return (plain if plain[:1].isalpha() else f"x{plain}")[:_NAME_LENGTH]
