"""``eegnb lab``."""

from pathlib import Path

import click


@click.command("lab")
@click.argument(
    "folder", metavar="[DIR]", default="eegnb-notebooks", type=click.Path(path_type=Path)
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    help="The port. By default it is 8888, or a free port if that is in use.",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def command(folder: Path, port: int | None, no_browser: bool) -> None:
    """Copy the notebooks to DIR and open JupyterLab there.

    DIR is ./eegnb-notebooks by default. A notebook that is already there is never overwritten;
    delete it to get a fresh copy.
    """
    from eegnb.serve.lab import copy_notebooks, serve_lab

    copied, kept = copy_notebooks(folder)
    click.echo(f"Notebooks in {folder}: {len(copied)} copied, {len(kept)} left as they were.")
    serve_lab(
        folder,
        port=port,
        open_browser=not no_browser,
        announce=lambda url: click.echo(f"JupyterLab is at {url}\nPress Ctrl+C to stop it."),
    )
