"""Refuse names that may not be what they seem, such as `bNP` for a product typed without spaces."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cache

from symdyn.notation.names import FUNCTIONS, GREEK, is_greek
from symdyn.notation.syntax import Node

_MAX_LENGTH = 40
_CYRILLIC = str.maketrans("аеорсухіАВЕКМНОРСТХ", "aeopcyxiABEKMHOPCTX")
_LETTER = re.compile(r"[A-Za-z]([0-9]*|_[0-9]+)")
# Short words and labels that happen to end in a letter that is often a state.
WORDS = re.compile(
    r"(eps|lam|lamda|sig|gam|del|tot|amp|cap|sat|mass|loss|gain|rate|bias|len|dt|pH)[0-9]*"
    r"|.*(max|min|inf)[0-9]*|[A-Za-z](in|on|off|out|ext|app|cat|deg|syn|tot|eff|opt)[0-9]*"
)


@dataclass(frozen=True)
class Vocabulary:
    """The names of a model. `states` holds each way of writing one, such as `N` and `N_t`."""

    states: Collection[str]
    others: Collection[str]
    time: str

    def factors(self, name: str) -> tuple[str, ...]:
        """Return the product that a name may stand for, or nothing if it is only a name."""
        if is_greek(name) or WORDS.fullmatch(name) or len(name) > _MAX_LENGTH:
            return ()
        pieces = self._split(name)
        if len(pieces) < 2:
            return ()
        *head, last = pieces
        new = [piece for piece in pieces if not self._is_known(piece)]
        if last == self.time and last not in self.others:
            suspect = len(head) == 1 and (name.islower() or head[0] in self.states)
        elif last in self.states or last in FUNCTIONS:
            # Coefficients come first, so `aN` is suspect where `Nc` is not. A run of three
            # new small letters is a word, as in `decay` beside a state y.
            suspect = len(new) <= 2 or not last.islower() or last == "exp"
        else:
            suspect = not new
        return pieces if suspect else ()

    def _is_known(self, piece: str) -> bool:
        return piece in self.states or piece in self.others or piece in FUNCTIONS

    def _split(self, name: str) -> tuple[str, ...]:
        """Cut a name into as few new pieces as possible, and then as few pieces."""

        @cache
        def best(start: int) -> tuple[int, int, tuple[str, ...]] | None:
            if start == len(name):
                return 0, 0, ()
            options = []
            for end in range(start + 1, len(name) + (start > 0)):
                piece = name[start:end]
                new = not self._is_known(piece)
                possible = not new or _LETTER.fullmatch(piece) or is_greek(piece.split("_")[0])
                if possible and not re.search(r"_(\D|$)", piece * new) and (rest := best(end)):
                    options.append((new + rest[0], 1 + rest[1], (piece, *rest[2])))
            return min(options, default=None)

        return found[2] if (found := best(0)) else ()


def check_names(trees: Iterable[Node], vocabulary: Vocabulary, settled: Collection[str]) -> None:
    """Refuse the first name that is not `settled` and may be a product.

    A name that multiplies the very states it ends in, as in `rN*N`, is a labelled coefficient.
    """
    nodes = [node for tree in trees for node in tree.walk()]
    products = [{_factor_name(f) for f in n.children} for n in nodes if n.kind == "product"]
    seen = {*settled, *vocabulary.states, *FUNCTIONS}
    for node in nodes:
        if node.kind != "name" or node.text in seen:
            continue
        seen.add(node.text)
        pieces = vocabulary.factors(node.text) or _greek_pieces(str(node))
        states = {piece for piece in pieces if piece in vocabulary.states}
        labelled = 0 < len(states) < len(pieces) and pieces[0] not in states
        if pieces and not (labelled and any({node.text, *states} <= p for p in products)):
            raise node.ambiguous(
                node,
                f"'{' '.join(pieces)}' for the product",
                f"add the line 'parameters {node}' if it is one name",
            )


def check_letters(tree: Node) -> None:
    """Refuse a fraction such as ½ in a name, and two names that differ only in their alphabet."""
    seen: dict[str, Node] = {}
    for name in tree.names():
        if odd := next((c for c in name.text if unicodedata.category(c) == "No"), None):
            raise name.error(f"'{odd}' is neither a letter nor a digit", "write 2.5 or 5/2")
        if seen.setdefault(name.text.translate(_CYRILLIC), name).text != name.text:
            raise name.error(
                f"two names look like '{name}', but one has Cyrillic letters",
                "type both on the same keyboard layout",
            )


def _factor_name(node: Node) -> str:
    while node.kind in ("times", "over", "beside", "power", "call", "indexed"):
        node = node[0]
    return node.text


def _greek_pieces(typed: str) -> tuple[str, ...]:
    """Return the factors of a name such as `αb`, in which a Greek letter touches another letter."""
    stem, bar, label = typed.partition("_")
    letters = "".join(GREEK)
    pieces = re.findall(f"[{letters}][0-9₀-₟]*|[^{letters}]+", stem)
    return (*pieces[:-1], pieces[-1] + bar + label) if len(pieces) > 1 else ()
