"""The threaded benchmark programs."""

import random
import subprocess
from collections.abc import Callable
from dataclasses import dataclass

from harness.programs import FOLDER, ROOT, Program, copy, text, write


def built(name: str, *flags: str) -> str:
    include = f"-I{ROOT / 'include'}"
    subprocess.run(
        ["gcc", "-O2", "-Wall", "-Werror", include, copy(f"{name}.c"), "-o", name, *flags], cwd=FOLDER, check=True
    )
    return f"./{name}"


def sort(scale: int) -> list[str]:
    # sort starts another thread only for 131,072 lines or more, so the lines are short.
    words = text(9_000_000 * scale).split()
    random.Random(1).shuffle(words)
    return [
        "sort",
        "--parallel=8",
        "-S",
        "1G",
        write(f"sort-threads-{scale}.txt", b"\n".join(words[: 600_000 * scale])),
    ]


def xz(scale: int) -> list[str]:
    return ["xz", "-T16", "-1", "--block-size=32KiB", "-c", write(f"xz-threads-{scale}.txt", text(1_100_000 * scale))]


THREADED: dict[str, Callable[[int], list[str]]] = {
    # Eight users for each of 16 cores, as in the paper.
    "warehouse": lambda scale: [built("warehouse", "-pthread", "-lsqlite3"), "128", str(60 * scale)],
    "xz-threads": xz,
    "sort-threads": sort,
    "heat": lambda scale: [built("heat", "-fopenmp", "-lm"), "16", str(80 * scale)],
}


@dataclass(frozen=True)
class ThreadedProgram(Program):
    def command(self) -> list[str]:
        return THREADED[self.name](self.scale)
