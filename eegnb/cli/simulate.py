"""``eegnb simulate``."""

from pathlib import Path
from typing import Any

import click

from eegnb.cli._system import quoted


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--n-per-group", default=12, show_default=True, help="People in each group.")
@click.option(
    "--groups", default="control,MDD", show_default=True, help="Group names, the control first."
)
@click.option("--visits", "n_visits", default=1, show_default=True, help="Visits per person.")
@click.option("--missing", "n_missing", default=0, help="Total number of missed visits.")
@click.option(
    "--deviation",
    type=int,
    multiple=True,
    metavar="VISIT",
    help="The number of a visit (the first is 1) at which everyone differs from their "
    "usual state. Can be repeated.",
)
@click.option("--eyes-open", is_flag=True, help="Record with open eyes too, at every visit.")
@click.option("--duration", default=240.0, show_default=True, help="Seconds per recording.")
@click.option("--sfreq", default=250, show_default=True, help="The sampling rate in Hz.")
@click.option(
    "--channels", default="30", show_default=True, help="19, 30, 64, or names such as Fz,Oz."
)
@click.option(
    "--effect", default=1.0, show_default=True, help="Size of the group difference; 0 for none."
)
@click.option("--seed", default=0, show_default=True, help="The same seed gives the same cohort.")
def command(
    folder: Path,
    groups: str,
    channels: str,
    deviation: tuple[int, ...],
    eyes_open: bool,
    **settings: Any,
) -> None:
    """Write a simulated cohort to DIR, as EDF files with their table.

    DIR must be new or empty.
    """
    from eegnb.simulate import write_cohort

    cohort = write_cohort(
        folder,
        groups=_names(groups),
        channels=int(channels) if channels.isdecimal() else _names(channels),
        conditions=("eyes open", "eyes closed") if eyes_open else ("",),
        deviations=dict.fromkeys(deviation, 1.0),
        **settings,
    )
    click.echo(f"Wrote {len(cohort)} simulated recordings, cohort.csv and truth.json to {folder}.")
    click.echo(f"Next: eegnb run --data {quoted(folder)}")


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]
