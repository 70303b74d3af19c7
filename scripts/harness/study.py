"""The command line of a study: parts, of which any can be run alone."""

import argparse
import os
from collections.abc import Callable, Collection, Mapping

Part = Callable[[argparse.Namespace], None]


def parser_for(
    description: str | None, parts: Mapping[str, Part], programs: Collection[str]
) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    if programs:
        parser.add_argument("--programs", nargs="+", choices=list(programs), default=list(programs))
    parser.add_argument("--repeats", type=int, default=3, help="timed runs of which the fastest counts (default: 3)")
    return parser


def run_parts(parser: argparse.ArgumentParser, parts: Mapping[str, Part]) -> None:
    args = parser.parse_args()
    for part in args.parts:
        parts[part](args)


def peer(variable: str) -> str | None:
    """The path in an environment variable. Says so if there is none."""
    path = os.environ.get(variable)
    if not path:
        print(f"\n{variable} is not set, so what needs it is left out.")
    return os.path.abspath(path) if path else None
