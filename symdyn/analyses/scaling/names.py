"""Names for scaled variables and groups."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, count

import sympy as sp
from sympy.core.function import AppliedUndef

from symdyn.analyses.scaling.choice import Group
from symdyn.model import Model

_GREEK = {
    "a": "alpha", "b": "beta", "c": "gamma", "d": "delta", "e": "epsilon", "f": "phi",
    "g": "gamma", "h": "eta", "k": "kappa", "m": "mu", "n": "nu", "r": "rho", "s": "sigma",
    "t": "theta", "w": "omega",
}  # fmt: skip
_COUNTERPART = {greek: latin for latin, greek in _GREEK.items()} | _GREEK | {"tau": "theta"}
_GROUPS = ("alpha", "beta", "gamma", "delta", "kappa", "mu", "sigma", "rho", "eta", "nu", "phi")
_STATES = ("u", "v", "w", "x", "y", "z", "U", "V", "W", "X", "Y", "Z")
_TIMES = ("tau", "s", "T", "theta")
# The eigenvalue, two constants, and letters that read as a derivative or a digit.
_RESERVED = ("lambda", "lamda", "e", "pi", "d", "l", "o")


class Namer:
    """Hands out names that look like no old name and like none handed out before."""

    def __init__(self, model: Model) -> None:
        functions = sp.Tuple(*model.rhs).atoms(AppliedUndef)
        old = [*model.states, *model.parameters, model.time, *model.values, *functions]
        self._parameters = set(model.parameters)
        self._size = len(model.states)
        self._taken = {*_RESERVED, *(_look(s.name) for s in old)}

    def time(self) -> sp.Symbol:
        return self._first(_TIMES, "tau")

    def states(self, states: Sequence[sp.Symbol]) -> dict[sp.Symbol, sp.Symbol]:
        """Name states in lower case where that is free. N_1 and N_2 keep a common letter."""
        families: dict[str, list[sp.Symbol]] = {}
        for x in states:
            families.setdefault(_family(x)[0], []).append(x)
        names: dict[sp.Symbol, sp.Symbol] = {}
        for natural in (True, False):
            for stem, family in families.items():
                if family[0] in names:
                    continue
                for letter in [stem.lower()] if natural else chain(_STATES, _numbered("u")):
                    if self._claim(new := [letter + _family(x)[1] for x in family]):
                        names |= zip(family, map(sp.Symbol, new), strict=True)
                        break
        return names

    def groups(
        self, groups: Mapping[sp.Symbol, Group], values: Mapping[sp.Symbol, sp.Expr]
    ) -> dict[sp.Symbol, sp.Symbol]:
        """Name each group after its leading parameter, or else by a customary letter."""
        led = {label: g for label, g in groups.items() if g.leader in self._parameters}
        stems = Counter(_parts(g.leader)[0] for g in led.values())
        names = {label: values[label] for label in groups if values[label] in self._parameters}
        for label in (label for label in led if label not in names):
            options = _natural(led[label], stems, self._size)
            if name := next((n for n in options if self._claim([n])), None):
                names[label] = sp.Symbol(name)
        return {label: names.get(label) or self._first(_GROUPS, "c") for label in groups}

    def _first(self, names: Iterable[str], stem: str) -> sp.Symbol:
        return sp.Symbol(next(n for n in chain(names, _numbered(stem)) if self._claim([n])))

    def _claim(self, names: list[str]) -> bool:
        looks = set(map(_look, names))
        free = self._taken.isdisjoint(looks)
        if free:
            self._taken |= looks
        return free


def _natural(group: Group, stems: Mapping[str, int], states: int) -> Iterator[str]:
    stem, suffix = _parts(group.leader)
    index = suffix.strip("_{}")
    alone = stems[stem] == 1
    other = _COUNTERPART.get(stem.lower())
    if group.divides:
        yield "q" if alone else "q" + suffix  # a quotient of two sizes, as K/A in 1 - n/q
    if index.isdecimal() and len(index) == 2 and int(max(index)) <= states < 10:
        yield from ("a" + suffix, "alpha" + suffix)  # an entry of an interaction matrix
    if alone and index.isalpha():
        yield stem
    if other:
        yield from [other, other + suffix] if alone else [other + suffix]
    yield stem.lower() + suffix
    if not alone:
        yield from (letter + suffix for letter in _GROUPS)


def _parts(symbol: sp.Symbol) -> tuple[str, str]:
    """Split a name into its letters and what follows them."""
    match = re.match(r"[^\W\d_]*", symbol.name)
    stem = match.group() if match else ""
    return stem, symbol.name[len(stem) :]


def _family(state: sp.Symbol) -> tuple[str, str]:
    """Split off an index. A word is none: a scaled x_dot need not be the rate of a scaled x."""
    stem, suffix = _parts(state)
    return (state.name, "") if re.search("[a-z]{2}", suffix) else (stem, suffix)


def _look(name: str) -> str:
    """Return a key on which names that print alike, such as K1 and K_1, agree."""
    return re.sub(r"[_{}]", "", name)


def _numbered(stem: str) -> Iterator[str]:
    return (f"{stem}{i}" for i in count(1))
