"""``eegnb audit``."""

from pathlib import Path
from typing import Any

import click

from eegnb.cli._reading import DataPath, reading_options
from eegnb.cli._workers import worker_options


@click.command("audit", short_help="Check recordings for faults, duplicates and confounds.")
@click.argument("path", type=DataPath())
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with each recording's values.")
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="PAGE.html",
    help="Also write a page with the groups' spectra.",
)
@click.option("--clean", is_flag=True, help="Look for artefacts after cleaning, not before.")
@worker_options
@reading_options
def command(
    path: Path,
    as_json: bool,
    out: Path | None,
    clean: bool,
    jobs: int | None,
    scheduler: str | None,
    reading: dict[str, Any],
) -> None:
    """Check a recording, folder or table of recordings for faults, duplicates and confounds.

    The exit status is 0 whatever is found, and non-zero only if the audit cannot be done.
    """
    from eegnb._files import write_text
    from eegnb.audit import audit
    from eegnb.pipeline import workers

    # Any other name might be that of a recording or its table.
    if out is not None and out.suffix.lower() not in (".html", ".htm"):
        raise click.BadParameter("Give a name that ends in .html.", param_hint="--out")
    with workers(jobs, scheduler):
        result = audit(path, recipe={"clean": "auto"} if clean else None, **reading)
    click.echo(result.to_json() if as_json else repr(result))
    if out is not None:
        from eegnb.report.audit import audit_page

        write_text(out, audit_page(result, f"Audit of {path.resolve().name}"))
        click.echo(f"Wrote {out}", err=True)
