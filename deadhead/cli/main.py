"""The `deadhead` command, and its exit statuses."""

import io
import sys
from typing import Any

import click

from deadhead.cli.batch import batch, compare
from deadhead.cli.route import route
from deadhead.cli.screen import demo, screen
from deadhead.cli.terminal import printable
from deadhead.process import tune_process
from deadhead.version import __version__
from ingest.errors import InputError


class BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as fault:
            raise BadInput(printable(str(fault))) from None


@click.group(
    cls=_Commands,
    commands=[demo, screen, route, batch, compare],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="deadhead")
def main() -> None:
    """Find the buses that alternating deadheading would free.

    Exit status: 0 done, 1 some feeds of a batch failed, 2 bad input.
    """
    tune_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a feed's names may not fit the terminal's code page
