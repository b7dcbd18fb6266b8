"""XPPAUT's .ode files, read and written."""

from symdyn.reading.xpp.system import parse_ode
from symdyn.reading.xpp.writing import write_ode

__all__ = ["parse_ode", "write_ode"]
