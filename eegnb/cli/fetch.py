"""``eegnb fetch``."""

from pathlib import Path

import click


@click.command("fetch", short_help="Download a public data set.")
@click.argument("dataset")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder to put it in.  [default: ./DATASET]",
)
@click.option(
    "--all", "everything", is_flag=True, help="Download all recordings, not only those at rest."
)
@click.option(
    "--people",
    type=click.IntRange(min=1),
    metavar="N",
    help="Download only this many people, equally from each group, to try the data.",
)
def command(dataset: str, out: Path | None, everything: bool, people: int | None) -> None:
    """Download DATASET from its publisher, checking each file. Run it again to resume.

    \b
    mumtaz2016  people with depression and healthy controls, eyes closed (figshare)
    eegmmidb    volunteers with eyes open and closed (PhysioNet)
    ds003478    people with high and low depression scores (OpenNeuro)
    ds003775    two visits, months apart (OpenNeuro)
    ds004148    three visits (OpenNeuro)
    ds005385    adults of many ages, some again after five years (OpenNeuro)
    """  # noqa: D301
    from eegnb.io.public import credit, fetch

    name = dataset.lower()
    folder, downloaded, present = fetch(
        name, out or Path(name), everything=everything, people=people
    )
    click.echo(f"{downloaded} files downloaded and {present} already there, in {folder}")
    citation, caution = credit(name)
    if caution:
        click.echo(f"\n{caution}")
    click.echo(f"\nIf you use these data, cite:\n{citation}")
