"""Stated results in, verdicts out."""

from symdyn.claims.checking import Verdict, Verdicts, check, tally

__all__ = ["Verdict", "Verdicts", "check", "tally"]
