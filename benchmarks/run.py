"""Time symdyn beside plain SymPy on the same models. docs/speed.md gives the method."""

from __future__ import annotations

import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path

import click
import plain_sympy
import sympy as sp
from families import FAMILIES

import symdyn
from symdyn.algebra.worker import client
from symdyn.core.partials import is_unspecified
from symdyn.reading import examples

Method = Callable[[symdyn.Model], bool]  # returns whether it has a condition for each equilibrium

_KILOBYTE = 1024 if sys.platform == "darwin" else 1  # in the units of ru_maxrss


@dataclass(frozen=True)
class Run:
    outcome: str  # "done", "partial", "failed" or "stopped"
    seconds: float
    megabytes: float | None = None

    def cells(self) -> str:
        took = f"{self.seconds:.3f}" if self.megabytes else ""
        took += "" if self.outcome == "done" else f" {self.outcome}"
        return f"{took.strip()} | {f'{self.megabytes:.0f}' if self.megabytes else ''}"


def with_symdyn(model: symdyn.Model) -> bool:
    found = symdyn.stability(model)
    open_questions = [
        r for r in found if r.stable is None and r.equilibrium.feasible is not sp.false
    ]
    return found.equilibria.complete and not open_questions


def with_sympy(model: symdyn.Model) -> bool:
    return bool(plain_sympy.stability(model))


def _warm_up(x: str, y: str) -> symdyn.Model:
    """Return a model whose symbols no other has, so that nothing cached for it is of use."""
    x, y, p, q = f"{x}_901", f"{y}_902", f"{x}_903", f"{y}_904"
    return symdyn.parse(f"{x}' = {p} - {x} {y}\n{y}' = {q} {x} {y} - {y}")


def _work(method: Method, model: symdyn.Model, pipe: Connection) -> None:
    method(_warm_up("u", "v"))  # a copied process pays for each page that it first writes to
    start = time.perf_counter()
    try:
        outcome = "done" if method(model) else "partial"
    except Exception:  # SymPy gives up by raising, and the table shows it
        outcome = "failed"
    seconds = time.perf_counter() - start
    client.stop_helpers()  # only a process that has ended is counted
    processes = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    peak = sum(resource.getrusage(who).ru_maxrss for who in processes)
    pipe.send(Run(outcome, seconds, peak / _KILOBYTE / 1024))


def measure(method: Method, model: symdyn.Model, limit: float) -> Run:
    """Run in a copy of this process, so that no run gains from what another has cached."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    child = context.Process(target=_work, args=(method, model, theirs))
    child.start()
    run = ours.recv() if ours.poll(limit) else Run("stopped", limit)
    child.kill()
    child.join()
    return run


def models(paths: tuple[Path, ...]) -> Iterator[tuple[str, symdyn.Model]]:
    """Yield each distinct model to which both methods apply."""
    files = [f for p in paths for f in (sorted(p.rglob("*.dyn")) if p.is_dir() else [p])]
    seen = set()
    for file in files or sorted(examples().values()):
        model = symdyn.load(file)
        if model.kind != "delay" and not any(map(is_unspecified, model.rhs)):
            if (model.kind, model.rhs) not in seen:
                yield file.stem, model
            seen.add((model.kind, model.rhs))
    for name, (text, sizes) in () if paths else FAMILIES.items():
        yield from ((f"{name}, {n}", symdyn.parse(text(n))) for n in sizes)


@click.command()
@click.argument("paths", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option("--limit", default=30.0, show_default=True, help="Seconds for one run.")
def main(paths: tuple[Path, ...], limit: float) -> None:
    """Compare on the .dyn files in PATHS, or else on the examples and the growing families."""
    for method in (with_symdyn, with_sympy):  # imports are not timed
        method(_warm_up("x", "y"))
    click.echo("| Model | symdyn, s | MB | SymPy, s | MB | Ratio |\n|---|---|---|---|---|---|")
    runs, ratios = [], []
    for name, model in models(paths):
        ours, theirs = (measure(method, model, limit) for method in (with_symdyn, with_sympy))
        runs.append((ours, theirs))
        if finished := theirs.outcome == "done":
            ratios.append(theirs.seconds / ours.seconds)
        ratio = f"{ratios[-1]:.1f}" if finished else ""
        click.echo(f"| {name} | {ours.cells()} | {theirs.cells()} | {ratio} |")
    done = [sum(pair[i].outcome == "done" for pair in runs) for i in (0, 1)]
    click.echo(f"\nOf {len(runs)} models, symdyn finishes {done[0]} and SymPy {done[1]}.")
    if ratios:
        mean = statistics.geometric_mean(ratios)
        click.echo(f"On those that SymPy finishes, the geometric mean of the ratios is {mean:.1f}.")


if __name__ == "__main__":
    main()
