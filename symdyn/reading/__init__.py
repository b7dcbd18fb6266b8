"""Text to Model. Nothing that is read here is ever run as code."""

from symdyn.notation.formulas import read_condition, read_value
from symdyn.notation.names import spelled
from symdyn.notation.text import decode
from symdyn.reading.files import examples, load, parse

__all__ = ["decode", "examples", "load", "parse", "read_condition", "read_value", "spelled"]
