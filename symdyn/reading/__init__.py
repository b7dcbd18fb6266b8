"""Text to Model. Nothing that is read here is ever run as code."""

from symdyn.reading.assembly import read_condition, read_value
from symdyn.reading.files import examples, load
from symdyn.reading.formats import parse
from symdyn.reading.names import spelled
from symdyn.reading.text import decode

__all__ = ["decode", "examples", "load", "parse", "read_condition", "read_value", "spelled"]
