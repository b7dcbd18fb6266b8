"""Cut runs of letters into names: one letter each, unless the text shows that it is otherwise."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

from symdyn.notation.glued_names import WORDS
from symdyn.notation.names import FUNCTIONS, PROSE, UNSUPPORTED, is_greek
from symdyn.notation.text import Source
from symdyn.reading.latex.lexing.arguments import braced
from symdyn.reading.latex.lexing.syntax import GAPS, NAMES, RELATIONS
from symdyn.reading.latex.lexing.tokens import Token

_FUNCTION = re.compile(f"({'|'.join(sorted(FUNCTIONS, key=len))})$")
_IN_SPECIES = NAMES | {"NUMBER", "SUBSCRIPT", "MARK"}
_LONGEST = 40


def with_names(formulas: Sequence[list[Token]], declared: Collection[str]) -> list[list[Token]]:
    """Return the formulas with each name as one token, `NAME` or an upright `WORD`."""
    formulas = [list(_with_d_apart(_with_fractions(tokens))) for tokens in formulas]
    starts = [(f, i) for f in formulas for i in _differentiated(f)]
    if any(f[i][:2] == ("OPEN", "[") for f, i in starts):
        formulas = [list(_with_species(tokens)) for tokens in formulas]
    states = {f[i].text for f, i in starts if f[i].kind in NAMES and not _FUNCTION.match(f[i].text)}
    known = {name for name in (*states, *declared) if 1 < len(name) <= _LONGEST}
    formulas = [list(_cut(tokens, known, states)) for tokens in formulas]
    plain = {t.text for tokens in formulas for t in tokens if t.kind in ("NAME", "WORD")}
    return [[_variant(t, plain) for t in tokens] for tokens in formulas]


def _is_d(token: Token) -> bool:
    return token.kind in NAMES and token.text[0] == "d" and not is_greek(token.text)


def _with_fractions(tokens: list[Token]) -> list[Token]:
    """Rewrite the dx/dt before an equals sign as a fraction."""
    found: list[Token] = []
    for token in tokens:
        if token.kind in RELATIONS:
            while found and found[-1].kind in ("COLUMN", "NEWLINE"):
                found.pop()
            tail = found[-14:]
            bar = max((i for i, t in enumerate(tail) if t.kind == "_OVER"), default=len(tail))
            edge = max((i for i, t in enumerate(tail[:bar]) if _is_edge(t)), default=-1)
            first = next((i for i in range(edge + 1, bar) if _is_d(tail[i])), None)
            below = tail[bar + 1 :]
            if first is not None and below and _is_d(below[0]) and not any(map(_is_edge, below)):
                top, bottom = (braced(side, side[0], side[-1]) for side in (tail[first:bar], below))
                found[first - len(tail) :] = [tail[first].but("_FRACTION"), *top, *bottom]
        found.append(token)
    return found


def _is_edge(token: Token) -> bool:
    return token.kind in GAPS | RELATIONS | {"_COMMA", "STOP", "_PLUS", "_MINUS", "_FRACTION"}


def _leibniz(tokens: list[Token]) -> Iterator[tuple[int, int]]:
    """Yield where the top and the bottom start, in each fraction in which both start with d."""
    opened: list[int] = []
    for i, token in enumerate(tokens[:-2]):
        if token.kind == "_LEFT_BRACE":
            opened.append(i)
        elif token.kind == "_RIGHT_BRACE" and opened:
            top = opened.pop() + 1
            if tokens[top - 2].kind == "_FRACTION" and _is_d(tokens[top]) and _is_d(tokens[i + 2]):
                yield top, i + 2


def _with_d_apart(tokens: list[Token]) -> Iterator[Token]:
    places = {place for pair in _leibniz(tokens) for place in pair}
    for i, token in enumerate(tokens):
        if i in places and token.text != "d":
            yield token.but("WORD", "d")
            token = token._replace(text=token.text[1:], start=min(token.start + 1, token.end))
        yield token


def _differentiated(tokens: list[Token]) -> Iterator[int]:
    """Yield where each thing starts of which a derivative is taken."""
    for top, bottom in _leibniz(tokens):
        if tokens[top + 1].kind != "_RIGHT_BRACE":
            yield top + 1
            continue
        ends = (i for i in range(bottom, len(tokens) - 1) if tokens[i].kind == "_RIGHT_BRACE")
        if (end := next(ends, None)) and tokens[end + 1].text == "[":
            yield end + 1
    for i, token in enumerate(tokens[:-2]):
        if token.kind == "ACCENT" and token.text.endswith("dot"):
            yield i + 2


def _with_species(tokens: list[Token]) -> Iterator[Token]:
    """Read `[ES]` and `[Ca^{2+}]` as names."""
    i = 0
    while i < len(tokens):
        token, end = tokens[i], i + 1
        if token[:2] == ("OPEN", "["):
            while end < len(tokens) - 1 and tokens[end].kind in _IN_SPECIES:
                end += 1
            inside = tokens[i + 1 : end]
            if inside and inside[0].kind in NAMES and tokens[end][:2] == ("CLOSE", "]"):
                name = "".join("_" * (t.kind == "SUBSCRIPT") + t.text for t in inside)
                name = name.replace("+", "p").replace("-", "m").replace(",", "_")
                yield Token("NAME", name, token.start, max(token.end, tokens[end].end))
                i = end + 1
                continue
        yield token
        i += 1


def _cut(tokens: list[Token], known: set[str], states: set[str]) -> Iterator[Token]:
    for i, token in enumerate(tokens):
        if token.kind != "LETTERS":
            yield token
            continue
        text, at, ahead = token.text, 0, tokens[i + 1].kind if i + 1 < len(tokens) else ""
        function = _FUNCTION.search(text[-9:]) if ahead in ("OPEN", "_POWER") else None
        # In `a sin(x)` without its space, the a is a factor.
        name = re.sub("^a(?!rc|bs)", "", function[0]) if function else text * (text in FUNCTIONS)
        if function and name != function[0] and text == function[0]:
            yield token.ambiguous(text, f"a \\{name}", f"\\arc{name}")
            continue
        stop = len(text) - len(name)
        while at < stop:
            sizes = range(min(_LONGEST, stop - at), 1, -1) if known else ()
            size = next((n for n in sizes if text[at : at + n] in known), 1)
            piece = _slice(token, at, size)
            is_defined = i and tokens[i - 1].text in ("d", "{") and ahead != "LETTERS"
            is_defined = is_defined and ahead in ("_RIGHT_BRACE", "SUBSCRIPT") and size == len(text)
            if size > 1 and {*piece.text} <= states and not is_defined:
                product = " \\cdot ".join(piece.text)
                piece = piece.ambiguous(piece.text, product, f"\\mathit{{{piece.text}}}")
            yield piece
            at += size
        if name:
            yield _slice(token, stop, len(name))._replace(kind="FUNCTION")


def _slice(token: Token, at: int, size: int) -> Token:
    piece = token.but("NAME", token.text[at : at + size])
    if token.end - token.start != len(token.text):  # it comes from a macro
        return piece
    return piece._replace(start=token.start + at, end=token.start + at + size)


def _variant(token: Token, plain: Collection[str]) -> Token:
    """`\\varepsilon` is epsilon and `\\mathcal{R}` is R, unless the plain letter is in use too."""
    if token.kind == "SCRIPT":
        return token.but("NAME", token.text + "cal" * (token.text in plain))
    stem = token.text.removeprefix("var")
    if token.kind == "NAME" and is_greek(token.text) and stem not in plain and stem != "pi":
        return token.but("NAME", stem)
    return token


def check_words(statements: Sequence[list[Token]], states: Collection[str], source: Source) -> None:
    """Refuse letters that touch and look like a word, as `beta` and `prey` do."""
    runs = [run for tokens in statements for run in _runs(tokens)]
    texts = ["".join(token.text for token in run) for run in runs]
    uses = Counter(letter for text in set(texts) for letter in set(text))
    for run, text in zip(runs, texts, strict=True):
        new = [c for c in text if uses[c] == 1 and c not in states]
        is_word = re.fullmatch("[A-Z]?[a-z]+", text) and re.search("[aeiou]", text)
        is_known = is_greek(text) or PROSE.fullmatch(text) or UNSUPPORTED.fullmatch(text)
        if (
            (is_known and (len(text) > 2 or len(new) == 2))
            or (text == "and" or (len(text) > 2 and len(new) > 1 and WORDS.fullmatch(text)))
            or (is_word and len(text) > 3 and len(new) >= 3 + (text[-1] in states))
        ):
            command = f"\\{text}" if is_greek(text) else f"\\mathit{{{text}}}"
            readings = f"{command} for one name", f"{' '.join(text)} for a product"
            raise run[0].ambiguous(text, *readings).error(source)


def _runs(tokens: list[Token]) -> Iterator[list[Token]]:
    run: list[Token] = []
    for token in tokens:
        is_letter = token.kind == "NAME" and len(token.text) == 1 == token.end - token.start
        if run and not (is_letter and run[-1].end == token.start):
            yield run
            run = []
        run += [token] * is_letter
    if run:
        yield run
