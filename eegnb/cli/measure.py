"""``eegnb measure``."""

from pathlib import Path
from typing import Any

import click

from eegnb.cli._reading import DataPath, reading_options
from eegnb.cli._workers import worker_options


def _list_measures(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        from eegnb.measures.registry import all_measures

        formatter = ctx.make_formatter()
        formatter.write_dl(
            [(m.name, f"{m.title}. {m.description}") for m in all_measures().values()]
        )
        click.echo(formatter.getvalue(), nl=False)
        ctx.exit()


@click.command("measure", short_help="Compute measures into one table.")
@click.argument(
    "paths",
    nargs=-1,
    required=True,
    metavar="PATH...",
    type=DataPath(),
)
@click.option("--measures", default="pmp,hfd", show_default=True, help="Names, with commas.")
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    help="The CSV file to write.  [default: print it]",
)
@click.option(
    "-p",
    "--parameter",
    "parameters",
    multiple=True,
    metavar="NAME=VALUE",
    help="Change the recipe (band=1,45) or a measure (hfd.kmax=10).",
)
@click.option("--segments", is_flag=True, help="Give each segment's value, not their median.")
@click.option(
    "--list",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_list_measures,
    help="List the measures.",
)
@worker_options
@reading_options
def command(
    paths: tuple[Path, ...],
    measures: str,
    out: Path | None,
    parameters: tuple[str, ...],
    segments: bool,
    jobs: int | None,
    scheduler: str | None,
    reading: dict[str, Any],
) -> None:
    """Compute measures for recordings, folders or a table of recordings, into one table."""
    from eegnb.api import measure
    from eegnb.batch.values import assignments, recipe_and_options
    from eegnb.io import read_cohort
    from eegnb.io.tables import csv_text, write_csv

    if out is not None and out.suffix.lower() in (".xlsx", ".xls", ".ods", ".tsv", ".json"):
        raise click.ClickException(f"The table is written as CSV. Call it {out.stem}.csv.")
    recipe, options = recipe_and_options(assignments(parameters))
    cohort = read_cohort(paths[0] if len(paths) == 1 else list(paths), **reading)
    if out is not None:
        every = [*cohort, *(recording for recording, _ in cohort.left_out)]
        inputs = [*cohort.sources, *(recording.path for recording in every)]
        # By the file, not its name: on macOS and Windows, T.csv is t.csv.
        if out.exists() and any(path.exists() and out.samefile(path) for path in inputs):
            raise click.ClickException(f"{out} is one of the inputs. Give --out another name.")
        out.parent.mkdir(parents=True, exist_ok=True)
    # A layout that was misunderstood shows here, before the long wait.
    click.echo(repr(cohort).strip("<>"), err=True)
    table = measure(
        cohort,
        measures,
        recipe=recipe,
        options=options,
        segments=segments,
        jobs=jobs,
        scheduler=scheduler,
    )
    if out is None:
        click.echo(csv_text(table), nl=False)
    else:
        write_csv(table, out)
        click.echo(f"Wrote {len(table)} rows to {out}", err=True)
