"""Cut a display into statements. A row or a gap may start a statement, or continue the last."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import pairwise

from symdyn.notation.grammars import pattern
from symdyn.reading.latex.lexing import refusals
from symdyn.reading.latex.lexing.syntax import CLOSERS, OPENERS, OPERATORS, RELATIONS
from symdyn.reading.latex.lexing.tokens import Token


class _Gap(IntEnum):
    """What stands between two pieces, from the least likely to part them to the most."""

    NEWLINE, COLUMN, WIDE, ROW, COMMA, STOP = range(6)


_GAPS = {name: _Gap[name] for name in ("NEWLINE", "COLUMN", "WIDE", "ROW")}
_GAPS |= {"begin": _Gap.ROW, "end": _Gap.ROW, "_COMMA": _Gap.COMMA}
_GAPS |= dict.fromkeys(("STOP", "REMARK", "COLON"), _Gap.STOP)
_TEXT = ("PHRASE", "REMARK")
_LINKS = OPERATORS | RELATIONS
_NUMBERED = r"\((?:[0-9.]+[a-z]?|[A-Z]\.?[0-9.]+|\*+|i{2,3})\)"
_TABLES = re.compile("[dr]*cases|array|matrix")


@dataclass(slots=True)
class _Piece:
    gap: _Gap = _Gap.STOP
    comma: Token | None = None
    tokens: list[Token] = field(default_factory=list)
    relation: Token | None = None  # the first that is outside all brackets


def statements(tokens: list[Token]) -> list[list[Token]]:
    """Return the statements, without remarks, equation numbers and closing punctuation."""
    pieces = [piece for piece in _pieces(tokens) if piece.tokens]
    found: list[_Piece] = []
    for piece, ahead in zip(pieces, [*pieces[1:], _Piece()], strict=False):
        last = found[-1] if found else None
        is_open = bool(last and last.tokens[-1].kind in _LINKS)
        leads = bool(ahead.tokens) and ahead.gap < _Gap.ROW and ahead.tokens[0].kind in _LINKS
        if (_is_counter(piece, ahead) or _is_remark(piece)) and not is_open and not leads:
            ahead.gap = max(ahead.gap, piece.gap)
            continue
        piece.tokens = _unnumbered(piece.tokens)
        relation = piece.relation
        if leads and not relation and ahead.tokens[0].kind in RELATIONS:
            relation = ahead.relation
        if last and (comma := _decimal_or_list(last, piece, relation)):
            last.tokens += [comma, *piece.tokens]
        elif last and (is_open or _continues(last, piece, relation)):
            if is_open and piece.gap == _Gap.ROW and last.tokens[-1].kind == piece.tokens[0].kind:
                piece.tokens[0] = _repeated(piece.tokens[0], last)
            last.tokens += piece.tokens
        else:
            found.append(last := piece)
        last.relation = last.relation or piece.relation
    hint = "give the quantity a name of one word"
    return [
        [t.refused(f"'{t.text}' is text", hint) if t.kind in _TEXT else t for t in piece.tokens]
        for piece in found
    ]


def _repeated(sign: Token, last: _Piece) -> Token:
    """Some styles repeat the operator at a line break, which for a minus changes the meaning."""
    if sign.kind == "_MINUS":
        return sign.ambiguous("- \\\\ -", "one minus sign", "-(-x) for two")
    last.tokens.pop()
    return sign


def _decimal_or_list(last: _Piece, piece: _Piece, relation: Token | None) -> Token | None:
    """Return the comma that joins `0,5`, `a, b > 0` or `t = 0, 1`."""
    if piece.gap != _Gap.COMMA or not (comma := piece.comma):
        return None
    before, after = last.tokens[-1], piece.tokens[0]
    touches = before.end == comma.start and comma.end == after.start
    is_decimal = touches and before.kind == after.kind == "NUMBER"
    is_item = not relation and after.kind in ("NUMBER", "BAD")
    return comma if is_decimal or is_item or not last.relation else None


def _continues(last: _Piece, piece: _Piece, relation: Token | None) -> bool:
    first = piece.tokens[0]
    if first.kind in RELATIONS or (not last.relation and piece.gap < _Gap.ROW):
        return True
    if first.kind not in OPERATORS:
        return not relation and piece.gap <= _Gap.COLUMN
    if not relation:
        return True
    left = [token for token in piece.tokens if token.start < relation.start]
    return relation.kind == "EQUALS" and piece.gap <= _Gap.ROW and not has_rate(left)


def has_rate(tokens: list[Token]) -> bool:
    """Say whether some tokens hold what looks like a derivative or a next step."""
    return any(
        token.kind in ("PRIME", "PARTIAL")
        or (token.kind == "ACCENT" and token.text.endswith("dot"))
        or (token.kind == "SUBSCRIPT" and token.text.endswith("+1"))
        or (token.text == "d" and i > 1 and tokens[i - 2].kind == "_RIGHT_BRACE")
        for i, token in enumerate(tokens)
    )


def _matches(template: str, tokens: list[Token]) -> bool:
    text = "".join("'" if token.kind == "PRIME" else token.text for token in tokens[:20])
    return len(tokens) < 20 and bool(pattern(template).fullmatch(text))


def _unnumbered(tokens: list[Token]) -> list[Token]:
    """Drop the `2)` before an equation, and the `--- (2)` after it."""
    if tokens[2:] and tokens[1].kind == "CLOSE" and _matches("<LIST_MARK>", tokens[:2]):
        tokens = tokens[2:]
    starts = range(max(1, len(tokens) - 19), len(tokens))
    return next((tokens[:i] for i in starts if _matches("-{3,}<LABEL>", tokens[i:])), tokens)


def _is_counter(piece: _Piece, ahead: _Piece) -> bool:
    """Say whether a piece is the `2.` or `2)` of a list."""
    form = "[1-9][0-9]?|<LIST_MARK>" if ahead.gap == _Gap.STOP else "<LIST_MARK>"
    return piece.gap != _Gap.COMMA and bool(ahead.relation) and _matches(form, piece.tokens)


def _is_remark(piece: _Piece) -> bool:
    kinds = {token.kind for token in piece.tokens}
    forms = [_matches(form, piece.tokens) for form in (_NUMBERED, "<LABEL>")]
    # A line break alone is no gap in TeX, so there the form must leave no doubt.
    if all(forms) or (any(forms) and piece.gap > _Gap.NEWLINE):
        return True
    is_text = kinds - {"OPEN", "CLOSE"} <= {"WORD", "PHRASE"} and not kinds <= {"OPEN", "CLOSE"}
    return is_text and (piece.gap > _Gap.NEWLINE or "PHRASE" in kinds)


def _pieces(tokens: list[Token]) -> Iterator[_Piece]:
    """Cut at every gap that is outside all brackets."""
    piece, depth, last = _Piece(), 0, ""
    tokens = list(_without_system_brace(tokens))
    rest = enumerate(tokens)
    for at, token in rest:
        is_inside = depth or last in _LINKS or piece.relation
        if token.kind == "begin" and last == "EQUALS" and _names_system(piece, tokens, at):
            piece, last = _Piece(), ""
        elif token.kind == "begin" and _TABLES.fullmatch(token.text) and is_inside:
            token = token.refused(*(refusals.MATRIX if last == "OPEN" else refusals.PIECEWISE))
            # The rows of a refused table are not statements.
            next((t for _, t in rest if t[:2] == ("end", tokens[at].text)), None)
        gap = _GAPS.get(token.kind)
        if gap is None or (depth and token.kind in ("_COMMA", "STOP", "COLON", "REMARK")):
            depth = max(0, depth + (token.kind in OPENERS) - (token.kind in CLOSERS))
            if token.kind in RELATIONS and not depth:
                piece.relation = piece.relation or token
            if token.kind == "REMARK" and piece.tokens[-1:] and piece.tokens[-1].kind == "OPEN":
                token = token.but("PHRASE", token.text)
            piece.tokens.append(token)
            last = token.kind
        elif token.kind == "REMARK" and last in _LINKS:
            piece.tokens.append(token)
        elif not depth:
            is_label = token.kind == "COLON" or (token.kind == "begin" and last == "CLOSE")
            if piece.tokens and (piece.relation or not is_label):
                yield piece
                piece = _Piece(gap)
            piece.tokens, piece.gap = [], max(piece.gap, gap)
            piece.comma = token if token.kind == "_COMMA" else piece.comma
    yield piece


def _names_system(piece: _Piece, tokens: list[Token], at: int) -> bool:
    """Say whether, as in `S = \\begin{cases} \\dot x = ...`, a piece only names what follows."""
    ahead = tokens[at + 1 : at + 30]
    end = next((i for i, token in enumerate(ahead) if token.kind == "EQUALS"), 0)
    kinds = " ".join(token.kind for token in ahead[:end] if token.kind != "NEWLINE")
    is_one_cell = not re.search("ROW|COLUMN|_COMMA", kinds.removesuffix("COLUMN")[1:])
    return is_one_cell and has_rate(ahead[:end]) and not has_rate(piece.tokens)


def _without_system_brace(tokens: list[Token]) -> Iterator[Token]:
    """Drop the bracket that stands beside a whole system."""
    solid = [i for i, token in enumerate(tokens) if token.kind != "NEWLINE"]
    dropped = set()
    for i, j in pairwise(solid):
        if tokens[i].kind == "OPEN" and tokens[i].text != "(" and tokens[j].kind == "begin":
            dropped.add(i)
        if tokens[i].kind == "end" and tokens[j][:2] == ("CLOSE", "}"):
            dropped.add(j)
    if not dropped and ("CLOSE", "}") not in (token[:2] for token in tokens):
        first = next((i for i in solid if tokens[i].kind != "begin"), None)
        dropped = {i for i in solid if i == first and tokens[i][:2] == ("OPEN", "{")}
    return (token for i, token in enumerate(tokens) if i not in dropped)
