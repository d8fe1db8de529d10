"""build a bitstream if needed, and program a board with it"""

import argparse
import shlex
import sys

from . import board_options, common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_chip(parser)
    board_options.add_board(parser)
    parser.add_argument("--host-clock", type=common.whole_number, metavar="HZ", help="as for build")
    parser.add_argument("--dry-run", action="store_true", help="print the command, and stop")


def run(args: argparse.Namespace) -> int:
    from chipdouble_boards.flash import flash

    chip = common.chip_from(args)
    with common.progress() as progress:
        done = flash(
            chip,
            **board_options.board_arguments(args),
            host_clock_hz=args.host_clock,
            dry_run=args.dry_run,
            progress=progress,
        )
    print(shlex.join(done.command))
    if done.note:
        print(done.note, file=sys.stderr)
    if not args.dry_run:
        print("Flashed. `chipdouble pinout` shows the wiring; use 3.3 V only.", file=sys.stderr)
    return 0
