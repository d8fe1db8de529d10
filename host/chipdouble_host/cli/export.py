"""write a chip as one self-contained Verilog file"""

import argparse
import sys
from pathlib import Path

from chipdouble.errors import InputError

from . import common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_chip(parser)
    parser.add_argument(
        "-o", "--output", metavar="FILE", default="-", help="default: standard output"
    )
    parser.add_argument("--name", help="the module's name (default: the chip's)")


def run(args: argparse.Namespace) -> int:
    from chipdouble.verilog import export

    if args.output.endswith("/"):
        raise InputError(f"-o takes a file, such as {args.output}chip.v")
    path = None if args.output == "-" else Path(args.output)
    text = export(common.chip_from(args), path, name=args.name)
    if path is None:
        sys.stdout.write(text)
    return 0
