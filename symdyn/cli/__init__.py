"""The `symdyn` command."""

from symdyn.cli.commands import main

__all__ = ["main"]
