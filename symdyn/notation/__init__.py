"""The .dyn notation, from characters to expressions. It knows nothing of models."""
