"""Tell equation numbers and bullets, which stand beside a statement, from its factors and signs."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import accumulate, islice, pairwise

from symdyn.notation.grammars import pattern
from symdyn.notation.limits import MAX_STATEMENTS, too_long
from symdyn.notation.names import FUNCTIONS, is_greek
from symdyn.notation.text import Source

_LEFT = (
    r" *(?:(?P<plain><NAMED_LABEL>[.:]?(?= )|<LIST_MARK>|<LABEL>[.:](?= )|<BULLET>)"
    r"|(?P<mark><LABEL>|<LIST_NUMBER>|-(?= )|<LETTER_BULLET>(?= )))(?P<gap> *)(?=[-\w(\[])"
)
_RIGHT = r"(?:(?<!\w)(?P<plain><NAMED_LABEL>)|<LABEL>)(?= *(?:[,;]|\.? *$))"
_KEYWORD = r"(?:assume|real|parameters?|functions?|claim|erratum)\b|(?i:title) *:"
_VALUE = r"[^\W\d]\w*(?:\((?![tnk]\))[\w, ]+\))? *:?="  # a left side that takes no factor or sign
_HEADS = {*FUNCTIONS, "and", "or", "not", "assume"}  # a bracket after these is their argument
_REACH = 200  # characters before a mark that are looked at
_NAME = re.compile(r"[^\W\d]\w*")
_WIDE_SPACE = "[\t\u2001\u2003\u3000]"
_LETTERS = {*"abcdefgh"}
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix")


class _Spacing(Enum):
    """How a label is set off from its statement."""

    PLAINLY = auto()  # so that it cannot be mathematics
    WIDELY = auto()
    BY_A_SPACE = auto()
    NOT = auto()


@dataclass(frozen=True, slots=True)
class _Label:
    """What may be an equation's number or a bullet, as in `(2) x' = ...`."""

    text: str
    start: int  # with any leader before it
    end: int
    off: _Spacing
    is_left: bool
    before: str = ""  # what a left mark stands before


def without_margins(source: Source) -> str:
    """Return the text with spaces for its numbers and bullets. Refuse those that may be neither."""
    return _blanked(source.text, _dropped(source))


def _blanked(text: str, marks: Iterable[_Label]) -> str:
    characters = list(text)
    for mark in marks:
        characters[mark.start : mark.end] = " " * (mark.end - mark.start)
    return "".join(characters)


def margins_as_comments(text: str) -> str:
    """Return a text whose lines no longer need one another to tell their numbers from factors."""
    source = Source(text)
    lines = source.original_lines.copy()
    pairs = zip(source.text.split("\n"), without_margins(source).split("\n"), strict=True)
    for i, (plain, kept) in enumerate(pairs):
        if plain != kept:
            marks = "".join(a if a != b else " " for a, b in zip(plain, kept, strict=True))
            comment = "" if kept.rstrip().endswith("\\") else f"  # {' '.join(marks.split())}"
            lines[i] = (kept.strip() + comment).strip()
    return "\n".join(lines)


def _dropped(source: Source) -> Iterator[_Label]:
    marks = list(islice(_marks(source), 3 * MAX_STATEMENTS + 1))
    if len(marks) > 3 * MAX_STATEMENTS:
        raise too_long(MAX_STATEMENTS, source.name, "equations, values and claims")
    if not marks:
        return
    names = set(_NAME.findall(re.sub("#.*", "", _blanked(source.text, marks))))
    yield from _bullets(source, [mark for mark in marks if mark.text == "-"])
    letters = {m for m in marks if m.text.isalpha()}
    yield from (m for m in marks if m in letters and _is_bullet(source, m, names))
    for is_left in (True, False):
        side = [m for m in marks if m.is_left == is_left and m.text != "-" and m not in letters]
        pairs = [(a, b) for a, b in pairwise(side) if _follows(a.text, b.text)]
        # Coefficients such as 2 and 3 follow each other too, but nobody writes a coefficient 1.
        is_list = any(re.fullmatch(r"([1-9]\.)?1", mark.text) for mark, _ in pairs)
        counted = {m for pair in pairs for m in pair if is_list or not m.text[-1].isdigit()}
        yield from (m for m in side if _is_number(source, m, m in counted, names))


def _is_number(source: Source, mark: _Label, is_counted: bool, names: set[str]) -> bool:
    """Say whether a mark numbers its equation. `is_counted` if it is one of a run."""
    shown, inner = mark.text, mark.text.strip("()[].")
    place = mark.end - len(shown)
    is_one = inner == "1" and not mark.before.startswith("-")
    if mark.off is _Spacing.PLAINLY or (is_counted and mark.off is _Spacing.WIDELY):
        return True
    if is_one or (mark.off is _Spacing.NOT and not is_counted):
        return is_one and mark.off is not _Spacing.NOT
    is_used = not names.isdisjoint(_NAME.findall(inner))
    is_run = is_counted and mark.off is not _Spacing.NOT and (mark.is_left or inner not in _LETTERS)
    is_wide = mark.off is _Spacing.WIDELY
    product = f"{shown}*..." if mark.is_left else f"...*{shown}"
    if is_run or (is_wide and inner not in names):
        message = f"'{shown}' is read as an equation's number"
        source.note(source.error(place, message, f"write {product} for a factor"))
        return True
    is_formula = "-" in inner or inner.isidentifier() or (is_used and inner[:-1] != "1")
    if is_counted or is_wide or not is_formula:
        raise source.error(
            place,
            f"'{shown}' has two readings",
            f"write {product} for a factor, or remove it if it is the equation's number",
        )
    if mark.is_left or inner not in names:
        message = f"'{shown}' is read as a factor"
        source.note(source.error(place, message, "remove it if it is the equation's number"))
    return False


def _is_bullet(source: Source, mark: _Label, names: set[str]) -> bool:
    """Say whether a letter is one of Word's bullets, which lose their font when they are copied."""
    shown, is_tabbed = mark.text, mark.off is _Spacing.WIDELY
    if shown == "o" and is_tabbed:
        if shown in names:
            hint = "write o*... for a factor, or remove it if it is a bullet"
            raise source.error(mark.start, "'o' has two readings", hint)
        source.note(source.error(mark.start, "'o' is read as a bullet", "write o*... for a factor"))
        return True
    if is_tabbed or (shown not in names and (shown == "o" or not shown.isascii())):
        hint = f"remove it if it is a bullet, or else write {shown}*..."
        source.note(source.error(mark.start, f"'{shown}' is read as a factor", hint))
    return False


def _bullets(source: Source, dashes: Sequence[_Label]) -> Sequence[_Label]:
    """Return the dashes if all equations have one, and some cannot be a sign, as in `- a = 2`."""
    lefts = re.findall(r"(?m)^ *([^-\s=#][^=#\n]*=)", source.text)
    is_list = all(re.match(f"{_VALUE}|{_KEYWORD}", left) for left in lefts)
    on_values = [dash for dash in dashes if re.match(f"{_VALUE}|{_KEYWORD}", dash.before)]
    is_plain = any(dash.off is _Spacing.WIDELY for dash in dashes)
    if len(dashes) == len(on_values) > 1 or (is_list and (is_plain or (on_values and dashes[1:]))):
        return dashes
    for dash in dashes:
        signed = f"-{dash.before.partition('=')[0].strip()}"
        if on_values or (is_list and dashes[1:]):
            hint = f"write {signed} for a minus sign, or remove each dash that is a bullet"
            raise source.error(dash.start, "'-' has two readings", hint)
        hint = f"remove it if it is a bullet, or else write {signed}"
        source.note(source.error(dash.start, "'-' is read as a minus sign", hint))
    return ()


def _follows(first: str, second: str) -> bool:
    """Say whether a number is the next: 3 after 2, 2b after 2a, 3.1 after 2.9, ii after i."""
    a, b = _counts(first), _counts(second)
    at = next((i for i, (m, n) in enumerate(zip(a, b, strict=False)) if m != n), None)
    return at is not None and b[at] == a[at] + 1 and {*b[at + 1 :]} <= {1}


def _counts(number: str) -> list[int]:
    if (inner := number.strip("()[].").lower()) in _ROMAN:
        return [_ROMAN.index(inner) + 1]
    return [int(p) if p.isdigit() else ord(p) - 96 for p in re.findall("[0-9]+|[a-z]", inner)]


def _marks(source: Source) -> Iterator[_Label]:
    """Yield what may be a mark, at either end of a statement and outside all brackets."""
    heads = {*_HEADS, *re.findall(r"(?<!\w)(\w++) *\([\w, ]++\) *:?=", source.text)}
    heads.update(_NAME.findall(" ".join(re.findall(r"\bfunctions?\b(.*)", source.text))))
    start, depth, last, in_claim = 0, 0, "", False
    for line, typed in zip(source.text.split("\n"), source.original_lines, strict=True):
        code = line.partition("#")[0].rstrip()
        is_listed = in_claim and last.endswith(",") and code.lstrip().startswith(("(", "["))
        goes_on = bool(depth or is_listed or re.search(r"(\\|\band|\bor)$", last[-4:]))
        if not goes_on and (mark := _left(code, typed, start)):
            code = code[mark.end - start :].rjust(len(code))
            yield mark
        code = re.sub(r"(?i)(^|;) *title *:.*", "", code)
        in_claim = (in_claim and goes_on) or bool(re.search(r"(^|;) *(claim|erratum)\b", code))
        depths = list(accumulate(((c in "([{") - (c in ")]}") for c in code), initial=depth))
        for match in pattern(_RIGHT).finditer(code):
            is_first = match.start() == len(code) - len(code.lstrip())
            is_operand = is_first and (goes_on or last.endswith(tuple("+-*/^=<>≤≥≠")))
            if depths[match.start()] or is_operand:
                continue
            if mark := _right(match, typed, start, heads, in_claim):
                code = code[: mark.start - start].ljust(match.end()) + code[match.end() :]
                yield mark
        start, depth = start + len(line) + 1, 0 if in_claim else max(depths[-1], 0)
        last = code.strip() or last


def _left(code: str, typed: str, offset: int) -> _Label | None:
    if not (match := pattern(_LEFT).match(code)):
        return None
    text, gap = match["plain"] or match["mark"], len(match["gap"])
    rest = code[match.end() :].partition(";")[0]
    is_declaration = re.match(_KEYWORD, rest)
    if "=" not in rest and not is_declaration:
        return None
    is_tabbed = bool(re.match(rf"\s*\S+ *{_WIDE_SPACE}", typed))
    if text.isalpha() and text != "o" and not is_tabbed and text.isascii():
        return None
    if text == "-" or text.isalpha():  # Word makes bullets of these, with a tab after them
        off = _Spacing.WIDELY if is_tabbed else _Spacing.NOT
    elif match["plain"] or is_declaration:
        off = _Spacing.PLAINLY
    elif text[-1].isdigit() or not gap:
        off = _Spacing.NOT
    elif re.match(_VALUE, rest):
        off = _Spacing.PLAINLY
    elif text[-1] == "." and re.search(r"[0-9]\.[ *]+[^\W\d]", rest):  # 2. x' + 3. x = 0
        off = _Spacing.NOT
    else:
        is_wide = is_tabbed or gap > 1 or re.fullmatch(r"[1-9]\.", text)
        off = _Spacing.WIDELY if is_wide else _Spacing.BY_A_SPACE
    end = offset + match.start("gap")
    return _Label(text, end - len(text), end, off, True, rest)


def _right(
    match: re.Match[str], typed: str, offset: int, heads: set[str], in_claim: bool
) -> _Label | None:
    text, before = match[0], match.string[: match.start()].rstrip()
    gap, tail = match.start() - len(before), before[-_REACH:]
    word = re.split(r"\W", tail)[-1].lstrip("0123456789")
    if in_claim and (tail.endswith(",") or _is_word(word)):
        return None  # it is a point, or the argument of a keyword
    start, off = match.start(), _Spacing.PLAINLY
    if leader := pattern(r"(?<=[\w)\]}' ])(?:(<LEADER>|(?<![0-9])\.)|[,;])$").search(tail):
        start = len(before) - len(leader[1] or "")
    elif before and not match["plain"] and text[-2] not in "*'":
        if not re.search(r"[\w)\]}'.]$", tail) or word in heads:
            return None
        is_wide = gap > 1 or re.search(f"{_WIDE_SPACE} *{re.escape(text)}", typed)
        off = _Spacing.WIDELY if is_wide else _Spacing.BY_A_SPACE if gap else _Spacing.NOT
    return _Label(text, offset + start, offset + match.end(), off, False)


def _is_word(name: str) -> bool:
    return len(name) > 1 and name.isalpha() and name.islower() and not is_greek(name)
