"""Bytes to text, text to plain characters, and positions in it to errors."""

from __future__ import annotations

import codecs
import re
import unicodedata

from symdyn.errors import ModelError
from symdyn.reading.limits import MAX_LENGTH, too_long

_EXCERPT = 120

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_LOOKALIKES = {
    "-": "−‐‑‒–—﹣",
    "*": "·⋅∙•×∗\u2062",
    "/": "÷∕⁄",
    "'": "′’‘´ʹʼ",
    "''": '″"”',
    "'''": "‴",
    "^": "ˆ",
    "≤": "⩽≦",
    "≥": "⩾≧",
    "d": "ⅆ",
    "e": "ℯⅇ",
    "h": "ℎ",
    "l": "ℓ",
    "μ": "µ",
    "Δ": "∆",
    " ": "\t\f\v",
    "": "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u2061\u00ad",
}
_PLAIN = {ord(odd): plain for plain, odds in _LOOKALIKES.items() for odd in odds}
# Spaces, variant Greek letters, ligatures, full-width forms and the mathematical alphabets.
_COMPATIBLE = re.compile("[^\\S\n]|[ϐϑϕϖϰϱϵ\ufb00-\ufb06\uff01-\uff5e\U0001d400-\U0001d7ff]")
_DOTTED = re.compile("([\u0307\u0308])([0-9₀-₉]*(?:_\\w+|_\\{\\w+\\})?)")


def decode(data: bytes) -> str:
    """Return the text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with `\\n` line ends."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data:
        encoding = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = data.decode(encoding or "cp1252", errors="replace")
    return _unix_lines(text)


def _unix_lines(text: str) -> str:
    return re.sub("\r\n?|[\x85\u2028\u2029]", "\n", text)


def _plain(text: str) -> str:
    """Replace the characters that word processors and PDFs use for ordinary mathematics."""
    text = _COMPATIBLE.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)
    text = unicodedata.normalize("NFC", text.translate(_PLAIN))
    # Only ẍ and ÿ are second derivatives: ä, ö and ü are letters of words.
    text = re.sub("[ȧḃċḋėḟġḣṁṅȯṗṙṡṫẇẋẏżȦḂĊḊĖḞĠḢİṀṄȮṖṘṠṪẆẊẎŻẍÿẌŸẅ]", _decomposed, text)
    return _DOTTED.sub(lambda m: m[2] + ("'" if m[1] == "\u0307" else "''"), text)


def _decomposed(match: re.Match[str]) -> str:
    return unicodedata.normalize("NFD", match[0])


class Source:
    """A text in plain characters, which can point at a place in itself."""

    def __init__(self, text: str, name: str | None = None, limit: int = MAX_LENGTH) -> None:
        if not isinstance(text, str):
            raise ModelError(
                f"expected text, not {type(text).__name__}", hint="symdyn.load reads a file"
            )
        if len(text) > limit:
            raise too_long(limit, name)
        self.name = name
        self._original = _unix_lines(text)
        self.text = _plain(self._original)

    def original_line(self, position: int) -> str:
        """Return the line that holds a position, with its dashes and accents as they were typed."""
        return self._original.split("\n")[self.line_number(position) - 1]

    def line_number(self, position: int) -> int:
        return self.text.count("\n", 0, position) + 1

    def error(self, position: int, message: str, hint: str | None) -> ModelError:
        """Return an error whose caret is at an offset into `text`."""
        start = self.text.rfind("\n", 0, position) + 1
        line = self.text[start:].partition("\n")[0]
        column = position - start + 1
        shown = "".join(c if c.isprintable() else "?" for c in line[: column + _EXCERPT])
        return ModelError(
            message,
            hint=hint,
            line=self.line_number(position),
            column=column,
            excerpt=shown,
            source=self.name,
        )
