"""``eegnb pool``."""

from pathlib import Path

import click


@click.command("pool", short_help="Combine several labs' results by meta-analysis.")
@click.argument("results", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="pooled",
    show_default=True,
    help="The folder for pooled.html and pooled.csv.",
)
def command(results: tuple[Path, ...], out: Path) -> None:
    """Combine the estimates of several cohorts, and judge each published claim by all of them.

    RESULTS are folders that `eegnb run` wrote, or the estimates.json files from them. Those files
    hold nothing about any one person, so labs can send them to each other.
    """
    from eegnb._files import write_text
    from eegnb.io.tables import write_csv
    from eegnb.report._excel import write_excel
    from eegnb.report._pool import pool_page
    from eegnb.studies._pooling import pool_results

    pooling = pool_results(results)
    write_text(out / "pooled.html", pool_page(pooling))
    write_csv(pooling.table(), out / "pooled.csv")
    write_excel(pooling.table(), out / "pooled.xlsx")
    for note in pooling.notes:
        click.echo(f"Note: {note}", err=True)
    for each in pooling.evidence:
        click.echo(f"{each.study.name}: {each.sentence}")
    click.echo(f"Wrote {out / 'pooled.html'}")
