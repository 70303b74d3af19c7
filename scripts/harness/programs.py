"""The benchmark programs. Each runs a little over 1 G instructions at scale 1, and about ten times that at 10."""

import json
import os
import random
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from harness.c_source import c_source

ROOT = Path(__file__).resolve().parents[2]
WORKLOADS = ROOT / "scripts" / "workloads"
TOOLS = Path(os.environ.get("SIMSTRATA_BIN", ROOT / "target" / "release"))
FOLDER = Path(os.environ.get("SIMSTRATA_WORK", ROOT / "target" / "bench"))

# The environment lies on a program's stack, so it is part of a trace's identity.
ENVIRONMENT = {"PATH": "/usr/bin:/bin", "LC_ALL": "C.UTF-8", "PYTHONDONTWRITEBYTECODE": "1"}


def tool(name: str) -> str:
    return str(TOOLS / name)


def write(name: str, content: bytes) -> str:
    """Puts an input in the work folder, where the programs run, and returns its name."""
    FOLDER.mkdir(parents=True, exist_ok=True)
    (FOLDER / name).write_bytes(content)
    return name


def text(length: int) -> bytes:
    """Real text: the source of the system Python's library, repeated if that is too short."""
    library = max(Path("/usr/lib").glob("python3.*"))
    whole = b"".join(path.read_bytes() for path in sorted(library.rglob("*.py")))
    return (whole * (1 + length // len(whole)))[:length]


def copy(workload: str) -> str:
    return write(workload, (WORKLOADS / workload).read_bytes())


def kernel(name: str, rounds: int) -> list[str]:
    subprocess.run(["gcc", "-O2", "-Wall", "-Werror", copy(f"{name}.c"), "-o", name, "-lm"], cwd=FOLDER, check=True)
    return [f"./{name}", str(rounds)]


def cc1(scale: int) -> list[str]:
    compiler = subprocess.check_output(["gcc", "-print-prog-name=cc1"], text=True).strip()
    return [compiler, "-quiet", "-nostdinc", "-O2", write(f"cc1-{scale}.c", c_source(12 * scale).encode()), "-o", "-"]


def sort(scale: int) -> list[str]:
    lines = text(13_500_000 * scale).splitlines(keepends=True)
    random.Random(1).shuffle(lines)
    return ["sort", "--parallel=1", "-S", "1G", write(f"sort-{scale}.txt", b"".join(lines))]


def sqlite3(scale: int) -> list[str]:
    return ["sqlite3", ":memory:", f".parameter set :rows {60_000 * scale}", f".read {copy('orders.sql')}"]


COMMANDS: dict[str, Callable[[int], list[str]]] = {
    "gzip": lambda scale: ["gzip", "-9", "-c", write(f"gzip-{scale}.txt", text(2_200_000 * scale))],
    "xz": lambda scale: ["xz", "-T1", "-c", write(f"xz-{scale}.txt", text(750_000 * scale))],
    "sqlite3": sqlite3,
    "cc1": cc1,
    "python3": lambda scale: ["python3", "-S", copy("routes.py"), str(3 * scale)],
    "perl": lambda scale: ["perl", copy("words.pl"), write(f"perl-{scale}.txt", text(1_000_000 * scale))],
    "sort": sort,
    "float": lambda scale: kernel("float", 7 * scale),
    "chase": lambda scale: kernel("chase", 22 * scale),
}
KERNELS = ["float", "chase"]


@dataclass(frozen=True)
class Program:
    name: str
    scale: int = 1

    @property
    def trace(self) -> Path:
        return FOLDER / f"{self.name}-{self.scale}.strz"

    def command(self) -> list[str]:
        """Writes the program's input, and returns its command."""
        return COMMANDS[self.name](self.scale)

    def record_command(self) -> list[str]:
        return [tool("tracegen"), "record", "--name", self.name, "-o", str(self.trace), "--", *self.command()]

    def recorded(self) -> Path:
        """The program's trace, which is recorded unless it is there."""
        if not self.trace.exists():
            subprocess.run(self.record_command(), cwd=FOLDER, env=ENVIRONMENT, stdout=subprocess.DEVNULL, check=True)
        return self.trace

    def middle(self, instructions: int) -> str:
        """A trace of so many instructions from the middle of the program's."""
        path = self.recorded().with_suffix(f".middle-{instructions}.strz")
        if not path.exists() or path.stat().st_mtime < self.trace.stat().st_mtime:
            info = json.loads(subprocess.check_output([tool("eio-replay"), "info", "--json", self.trace]))
            stretch = ["--skip", str(max(0, info["instructions"] - instructions) // 2), "--limit", str(instructions)]
            subprocess.run([tool("eio-replay"), "slice", self.trace, *stretch, "-o", path], check=True)
        return str(path)
