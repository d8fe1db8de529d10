"""show a stand-in's LEDs, faults and counters, live"""

import argparse
import contextlib

from . import status


def add_arguments(parser: argparse.ArgumentParser) -> None:
    status.add_arguments(parser)
    parser.add_argument("--once", action="store_true", help="draw one snapshot and exit")


def run(args: argparse.Namespace) -> int:
    from rich.console import Console
    from rich.live import Live

    from ..link.view import changes, picture

    snapshots = changes(args.port, chip=args.chip)
    first = next(snapshots)
    if args.json:
        status.show(first, args)
        return 0
    console = Console()
    with contextlib.suppress(KeyboardInterrupt):
        if console.is_terminal and not args.once:
            with Live(picture(first), console=console, auto_refresh=False) as live:
                for snapshot in snapshots:
                    live.update(picture(snapshot), refresh=True)
        else:
            console.print(picture(first))
            for snapshot in () if args.once else snapshots:
                console.print(picture(snapshot))
    return 0
