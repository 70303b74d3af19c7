"""Runs a command in the work folder, for its output, its time and its memory."""

import json
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness.programs import ENVIRONMENT, FOLDER, tool

CACHEGRIND = ["valgrind", "--tool=cachegrind", "--cache-sim=yes", "--branch-sim=yes", "--cachegrind-out-file=cg.out"]


@dataclass(frozen=True)
class Run:
    seconds: float
    # The peak resident set of the command, or of its largest child.
    mebibytes: float
    output: str


def run(command: list[str], *, keep_output: bool = True, given: str = "") -> Run:
    # A child of this process would inherit its peak, so GNU time stands between them.
    with tempfile.NamedTemporaryFile("r") as peak:
        start = time.perf_counter()
        result = subprocess.run(
            ["/usr/bin/time", "-f", "%M", "-o", peak.name, *command],
            cwd=FOLDER,
            env=ENVIRONMENT,
            input=given,
            stdout=subprocess.PIPE if keep_output else subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
            check=False,
        )
        seconds = time.perf_counter() - start
        if result.returncode != 0:
            sys.exit(f"{' '.join(command)} failed:\n{result.stderr}")
        return Run(seconds, int(peak.read().split()[-1]) / 1024, result.stdout or "")


def fastest(runs: list[Run]) -> Run:
    """Noise only ever adds time."""
    return min(runs, key=lambda one: one.seconds)


def trace_info(trace: Path) -> dict[str, Any]:
    info: dict[str, Any] = json.loads(run([tool("eio-replay"), "info", "--json", str(trace)]).output)
    return info


def in_turns(commands: list[list[str]], repeats: int) -> list[Run]:
    """The fastest run of each command. They take turns, so that a noisy spell hits them all."""
    rounds = [[run(command, keep_output=False) for command in commands] for _ in range(repeats)]
    return [fastest(list(runs)) for runs in zip(*rounds, strict=True)]


def estimate(job: str, table: str, *flags: str) -> list[dict[str, Any]]:
    results: list[dict[str, Any]] = json.loads(run([tool("estimate"), job, "--json", *flags], given=table).output)
    return results
