"""``eegnb run``."""

from contextlib import closing
from pathlib import Path
from typing import Any

import click

from eegnb.cli._reading import DataPath, reading_options
from eegnb.cli._workers import worker_options


@click.command("run", short_help="Run studies and write their reports.")
@click.argument("studies", nargs=-1, metavar="[STUDY]...")
@click.option(
    "--data",
    type=DataPath(),
    help="A folder, table of recordings or fetched data set.  [default: simulated data]",
)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="results",
    show_default=True,
    help="Where the results go.",
)
@click.option(
    "-p",
    "--parameter",
    "parameters",
    multiple=True,
    metavar="NAME=VALUE",
    help="Set a parameter; `eegnb studies STUDY` lists them.",
)
@click.option(
    "--grid",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="Several parameter sets or cohorts, in a YAML, JSON or CSV file.",
)
@worker_options
@reading_options
def command(
    studies: tuple[str, ...],
    data: Path | None,
    out: Path,
    parameters: tuple[str, ...],
    grid: Path | None,
    jobs: int | None,
    scheduler: str | None,
    reading: dict[str, Any],
) -> None:
    """Run studies and write their reports. With none named, run all that suit the data.

    STUDY is a name from `eegnb studies`, your own copy of a study's notebook, or the run.json of
    an earlier run to repeat. Up to four studies run at the same time, if the memory allows it.
    With --jobs, they run one after another.
    """
    from eegnb.batch._together import run_together
    from eegnb.batch.index import write_index
    from eegnb.batch.plan import Planned, plan
    from eegnb.batch.runner import gather_findings
    from eegnb.batch.values import assignments
    from eegnb.errors import FileInUse

    planned = plan(studies, data, assignments(parameters), reading, grid)
    skipped = [item for item in planned if item.skipped]
    for item in skipped:
        click.echo(f"Skipped {item.folder}. {item.skipped}", err=True)
    if len(skipped) == len(planned):
        raise click.ClickException("No study suits this cohort. Use `eegnb measure` instead.")
    environment = {"EEGNB_JOBS": str(jobs)} if jobs else {}
    if scheduler:
        from eegnb.pipeline.cluster import check_reachable

        check_reachable(scheduler)
        environment["EEGNB_SCHEDULER"] = scheduler

    def announce(item: Planned) -> None:
        click.echo(f"Running {item.folder}{'' if item.data else ' on simulated data'}", err=True)

    ended, misplaced = {}, []
    suitable = [item for item in planned if not item.skipped]
    with closing(run_together(suitable, out, environment, announce)) as outcomes:
        for item, done in outcomes:
            if isinstance(done, FileInUse):
                click.echo(done, err=True)
                misplaced.append(str(item.folder))
                continue
            if done.error:
                kept = f"Its notebook is kept in {done.folder}"
                click.echo(f"{item.folder} failed. {done.error}\n{kept}", err=True)
            ended[item.folder] = done
            write_index(out, skipped)
    finished = [ended[item.folder] for item in suitable if item.folder in ended]
    if grid and gather_findings(finished, out / "findings.csv"):
        click.echo(f"The findings of all sets are in {out / 'findings.csv'}", err=True)
    click.echo(write_index(out, skipped))
    if failed := [str(done.planned.folder) for done in finished if done.error]:
        raise click.ClickException(f"{len(failed)} of {len(finished)} failed: {', '.join(failed)}.")
    if misplaced:
        raise click.ClickException(
            f"The earlier results of {', '.join(misplaced)} were in use or read-only, so "
            "they could not be replaced."
        )
