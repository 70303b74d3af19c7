"""The full runs that the studies compare with. They are kept in the work folder."""

import csv
import io
import json
import math
from dataclasses import dataclass
from functools import cache

from harness.measure import run
from harness.programs import FOLDER, Program, tool

# The rows of the full run. A window is several of them.
UNIT = 10_000
PAIRS = {"8-way, 16-way": ["8-way", "16-way"], "modern, half the L3": ["modern", "modern+l3.size=16MiB"]}
MACHINES = [machine for pair in PAIRS.values() for machine in pair]
HEADINGS = ["8-way", "16-way", "modern", "half L3"]
PLAN_COLUMNS = ["trace", "trace_id", "trace_instructions", "start", "instructions", "stratum", "weight"]
UNITS_HEADER = ",".join(PLAN_COLUMNS) + ",config,config_id,run,cycles\n"

Row = dict[str, str]


def replay_command(program: Program, machines: list[str], *flags: object) -> list[str]:
    choices = [f"--config={machine}" for machine in machines]
    return [tool("ooo-replay"), str(program.recorded()), *choices, *map(str, flags)]


def rows(table: str) -> list[Row]:
    return list(csv.DictReader(io.StringIO(table)))


@dataclass(frozen=True)
class Truth:
    # For each machine, the cycles of each unit, and all its L2 misses.
    cycles: dict[str, list[float]]
    l2_misses: dict[str, float]

    def at(self, machine: str, window: Row) -> float:
        start, length = int(window["start"]), int(window["instructions"])
        return sum(self.cycles[machine][start // UNIT : math.ceil((start + length) / UNIT)])

    def units(self, machine: str, plan: list[Row], run: int = 0) -> str:
        """The rows that `plan` has in the full run, without a header."""
        lines = (
            [*(row[column] for column in PLAN_COLUMNS), machine, machine, run, self.at(machine, row)] for row in plan
        )
        return "".join(",".join(map(str, line)) + "\n" for line in lines)


@cache
def truth(program: Program) -> Truth:
    stored = FOLDER / f"{program.name}-{program.scale}.truth.json"
    if not stored.exists() or stored.stat().st_mtime < program.recorded().stat().st_mtime:
        whole = Truth({machine: [] for machine in MACHINES}, dict.fromkeys(MACHINES, 0.0))
        table = run(replay_command(program, MACHINES, "--unit", UNIT)).output
        for row in csv.DictReader(io.StringIO(table)):
            whole.cycles[row["config"]].append(float(row["cycles"]))
            whole.l2_misses[row["config"]] += float(row["l2_misses"])
        stored.write_text(json.dumps(vars(whole)))
    return Truth(**json.loads(stored.read_text()))


def biases(program: Program, *flags: object) -> dict[str, float]:
    """Each machine's CPI in a real run with `flags`, over that of the same windows of the full run, less 1."""
    found = {}
    for pair in PAIRS.values():
        table = rows(run(replay_command(program, pair, *flags)).output)
        for machine in pair:
            own = [(float(row["weight"]) / int(row["instructions"]), row) for row in table if row["config"] == machine]
            exact = sum(weight * truth(program).at(machine, row) for weight, row in own)
            found[machine] = sum(weight * float(row["cycles"]) for weight, row in own) / exact - 1
    return found
