"""The commands that draw and simulate."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from symdyn.cli import options
from symdyn.cli.progress import progress
from symdyn.core.errors import ModelError

if TYPE_CHECKING:
    from symdyn.model import Model

_until = click.option("--until", metavar="TIME", help="The end time, or a map's number of steps.")


def _number(text: str, model: Model) -> float:
    from symdyn.reading import read_value

    value = read_value(text, model)
    if value.free_symbols:
        raise ModelError(f"'{text}' is not a number", hint="give its names values with --set")
    return float(value)


def _point(text: str, model: Model) -> list[float]:
    """Read `1, 0.5`, `(1, 0.5)` or `y=0.5, x=1`."""
    from symdyn.reading import spelled

    inner = text.strip()
    parts = (inner[1:-1] if inner[:1] + inner[-1:] == "()" and "," in inner else inner).split(",")
    names = [x.name for x in model.states]
    if "=" in text:
        given = {spelled(name.strip()): v for name, _, v in (part.partition("=") for part in parts)}
        parts = [given[name] for name in names] if given.keys() == {*names} else []
    if len(parts) != len(names):
        hint = f"give one number for each of {', '.join(names)}, with commas between them"
        raise ModelError(f"'{text}' is not a point of this model", hint=hint)
    return [_number(part, model) for part in parts]


def _ends(text: str, model: Model) -> list[float]:
    return [_number(end, model) for end in text.split(":") if end.strip()]


@click.command()
@options.model
@click.argument("kind", required=False)
@options.values
@click.option(
    "--vary", multiple=True, metavar="NAME", help="A parameter to put on an axis, or to animate."
)
@click.option(
    "--range",
    "ranges",
    multiple=True,
    metavar="NAME=LOW:HIGH",
    callback=options.assignments,
    help="The range of a state or a varied parameter.",
)
@click.option("--from", "starts", multiple=True, metavar="POINT", help="A start, as in 1,0.5.")
@_until
@click.option("--state", "states", multiple=True, metavar="NAME", help="A state to show.")
@click.option("--euler", multiple=True, metavar="STEP", help="Add Euler's method with this step.")
@click.option("--near", metavar="POINT", help="Draw the linearisation at the nearest equilibrium.")
@click.option("--terms", is_flag=True, help="Draw the gains and losses beside the rate.")
@click.option("--signs", is_flag=True, help="Show the direction of flow between the nullclines.")
@click.option("--period", type=int, metavar="K", help="Draw a cobweb's orbits of this period.")
@click.option("--infected", metavar="STATES", help="The infected states for R0, as in E,I.")
@click.option("--scaled", is_flag=True, help="Draw the scaled model. --set then names its groups.")
@click.option("--frames", type=int, default=25, help="The number of frames in a GIF.")
@options.output("A .png, .svg or .pdf file, or .gif for an animation. By default MODEL-KIND.png.")
def plot(
    source: str, kind: str | None, values: dict[str, str], output: Path | None, **given: Any
) -> None:
    """Draw a figure. Whatever is not given is chosen from the exact analysis.

    KIND is series, rate, balance, cobweb, field, portrait, euler-error, bifurcation, R0, orbits,
    regions, trace-det or jury. Most options may be repeated.
    """
    with progress() as stage:
        from matplotlib.figure import Figure

        from symdyn.analyses.scaling.scaling import nondimensionalize
        from symdyn.plots import animation, images, kinds, style
        from symdyn.reading import spelled
        from symdyn.render.files import replace_file

        model = options.read(source, {})
        model = (nondimensionalize(model).model if given["scaled"] else model).subs(values)
        plan = kinds.Plan(model, kind, given["vary"])
        target = output or Path(f"{options.stem(source)}-{plan.name}.png")
        if (form := target.suffix.lower()[1:]) not in images.FORMATS:
            raise ModelError(
                f"cannot write {target}", hint="end the name in .png, .svg, .pdf or .gif"
            )
        options.protect(target, source, named=output is not None)
        chosen = {
            "window": {spelled(name): _ends(text, model) for name, text in given["ranges"].items()},
            "starts": [_point(text, model) for text in given["starts"]],
            "until": given["until"] and _number(given["until"], model),
            "states": [spelled(name) for name in given["states"]],
            "euler": [_number(text, model) for text in given["euler"]],
            "near": given["near"] and _point(given["near"], model),
            **{name: given[name] for name in ("terms", "signs", "period", "infected")},
        }
        stage("drawing")
        if form == "gif":
            ax = Figure(figsize=style.SIZE, layout="constrained").add_subplot()
            film = animation.animate(
                model, kind, ax=ax, vary=given["vary"], frames=given["frames"], **chosen
            )
            replace_file(target, images.gif(film))
        else:
            replace_file(target, images.image(plan.figure(**chosen), form))
    click.echo(f"Wrote {target}")


@click.command()
@options.model
@options.values
@click.option(
    "--from",
    "start",
    metavar="POINT",
    help="The start, as in 1,0.5 or x=1,y=0.5. By default, that of an XPPAUT or SBML file.",
)
@click.option(
    "--until", required=True, metavar="TIME", help="The end time, or a map's number of steps."
)
@click.option("--euler", "step", metavar="STEP", help="Use Euler's method with this step.")
@options.output("A CSV file. By default, standard output.")
@click.pass_context
def simulate(
    ctx: click.Context,
    source: str,
    values: dict[str, str],
    start: str | None,
    until: str,
    step: str | None,
    output: Path | None,
) -> None:
    """Compute one solution numerically, as CSV.

    If it blows up or cannot be continued, the rows so far are written and the status is 1.
    """
    with progress() as stage:
        from symdyn.numerics import simulation
        from symdyn.render.files import replace_file

        model = options.read(source, values).at_defaults()
        if output:
            options.protect(output, source, named=True)
        stage("integrating")
        run = simulation.simulate(
            model,
            None if start is None else _point(start, model),
            _number(until, model),
            method="auto" if step is None else "euler",
            step=None if step is None else _number(step, model),
        )
    if output:
        replace_file(output, run.to_csv().encode())
    click.echo(f"Wrote {output}\n" if output else run.to_csv(), nl=False)
    click.echo(run.message, err=True)
    ctx.exit(0 if run.status == "complete" else options.UNEXPECTED)
