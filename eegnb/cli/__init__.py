"""The ``eegnb`` command. Each public module here holds one subcommand, called ``command``.

They import the rest of eegnb inside their functions, so that ``--help`` answers at once.
"""

import importlib
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import click

from eegnb import __version__
from eegnb.cli._system import explain, use_unicode, windows_arguments
from eegnb.errors import EEGError, EEGWarning


class _Commands(click.Group):
    def main(self, args: Sequence[str] | None = None, *rest: Any, **settings: Any) -> Any:
        use_unicode()
        if args is None and sys.platform == "win32":
            args = windows_arguments(sys.argv[1:])
        return super().main(args, *rest, **settings)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [m.name for m in pkgutil.iter_modules(__path__) if not m.name.startswith("_")]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        return importlib.import_module(f"{__name__}.{cmd_name}").command

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            show_other = warnings.showwarning

            def show(message: Warning | str, category: type[Warning], *rest: Any, **_: Any) -> None:
                if issubclass(category, EEGWarning):
                    click.echo(f"Note: {message}", err=True)
                else:
                    show_other(message, category, *rest)

            warnings.showwarning = show
            try:
                return super().invoke(ctx)
            except EEGError as error:
                raise click.ClickException(str(error)) from None
            except BrokenPipeError:
                raise
            except OSError as error:
                raise click.ClickException(explain(error)) from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="eegnb")
def main() -> None:
    """Resting-state EEG markers of depression. A research tool: it offers no diagnosis."""
