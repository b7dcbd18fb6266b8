"""Models that grow with a number of states, with every parameter a symbol."""

from __future__ import annotations

from collections.abc import Callable


def food_chain(n: int) -> str:
    """A logistic producer, and n - 1 consumers that each eat the one before."""
    lines = []
    for i in range(1, n + 1):
        gain = "r (1 - x_1/K)" if i == 1 else f"c_{i - 1} a_{i - 1} x_{i - 1} - d_{i - 1}"
        loss = f" - a_{i} x_{i + 1}" if i < n else ""
        lines.append(f"x_{i}' = x_{i} ({gain}{loss})")
    return "\n".join(lines)


def competition(n: int) -> str:
    """Lotka-Volterra competitors with their own growth rates and capacities, and one overlap."""
    species = range(1, n + 1)
    others = {i: " + ".join(f"x_{j}" for j in species if j != i) for i in species}
    return "\n".join(f"x_{i}' = r_{i} x_{i} (1 - (x_{i} + a*({others[i]}))/K_{i})" for i in species)


def compartments(n: int) -> str:
    """A row of leaky compartments that exchange with their neighbours. The first has an inflow."""
    lines = []
    for i in range(1, n + 1):
        left = "u" if i == 1 else f"k_{i - 1} x_{i - 1} - b_{i - 1} x_{i}"
        right = f" - k_{i} x_{i} + b_{i} x_{i + 1}" if i < n else ""
        lines.append(f"x_{i}' = {left}{right} - m_{i} x_{i}")
    return "\n".join(lines)


FAMILIES: dict[str, tuple[Callable[[int], str], tuple[int, ...]]] = {
    "food chain": (food_chain, (3, 4, 6, 8)),
    "competition": (competition, (2, 3, 4, 5)),
    "compartments": (compartments, (2, 3, 5, 8)),
}
