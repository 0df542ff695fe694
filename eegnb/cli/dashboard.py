"""``eegnb dashboard``."""

from pathlib import Path

import click


@click.command("dashboard")
@click.argument("name", required=False)
@click.option(
    "--data",
    type=click.Path(exists=True, path_type=Path),
    help="A folder of recordings, a table of them, or one file. Your choices are remembered.",
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    help="The port. By default it is 8866, or a free port if that is in use.",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def command(name: str | None, data: Path | None, port: int | None, no_browser: bool) -> None:
    """Open the dashboards in your browser.

    NAME is recording, groups, person, relations or studies; without it the home page opens.
    """
    from eegnb.serve.dashboard import serve_dashboards

    folder = data.absolute().parent if data is not None and data.is_file() else data

    def announce(url: str) -> None:
        click.echo(f"The dashboards are at {url}")
        if folder is not None:
            click.echo(f"They open on your recordings in {folder}")
        click.echo("Press Ctrl+C to stop them.")

    first = None if data == folder else data
    serve_dashboards(
        name, data=folder, first=first, port=port, open_browser=not no_browser, announce=announce
    )
