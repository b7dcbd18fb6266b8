"""The immutable model, its kind and its domain."""

from symdyn.model.model import Model

__all__ = ["Model"]
