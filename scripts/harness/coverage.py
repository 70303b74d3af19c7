"""How often the intervals of many samples hold the full run's result."""

import statistics
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from harness.measure import estimate
from harness.programs import Program
from harness.tables import Column, print_table
from harness.truth import HEADINGS, PAIRS, UNITS_HEADER, Row, truth

QUANTITIES = [*HEADINGS[:2], "speedup", *HEADINGS[2:], "speedup"]


@dataclass(frozen=True)
class Coverage:
    held: float
    # The mean half-width, relative to the truth.
    width: float


def coverage(program: Program, plan: Callable[[int], list[Row]], seeds: int) -> list[Coverage]:
    """For both CPIs and the speedup of each pair.

    Each seed's interval comes from estimate. Its cycles are those of its plan's windows in the full run.
    """
    with ThreadPoolExecutor(2) as pool:
        plans = list(pool.map(plan, range(1, seeds + 1)))
    whole, length, found = truth(program), int(plans[0][0]["trace_instructions"]), []
    for pair in PAIRS.values():
        # Each seed passes for a trace of its own.
        named = [
            [{**row, "trace": str(seed), "trace_id": str(seed)} for row in rows] for seed, rows in enumerate(plans)
        ]
        table = UNITS_HEADER + "".join(whole.units(one, rows) for one in pair for rows in named)
        cpis, speedups = (estimate(job, table) for job in ("cpi", "speedup"))
        first, second = (sum(whole.cycles[machine]) / length for machine in pair)
        own = [[result for result in cpis if result["config"] == machine] for machine in pair]
        for results, true in zip([*own, speedups], [first, second, first / second], strict=True):
            held = statistics.mean(result["low"] <= true <= result["high"] for result in results)
            width = statistics.mean((result["high"] - result["low"]) / 2 / true for result in results)
            found.append(Coverage(held, width))
    return found


def print_held(title: str, results: Mapping[str, list[Coverage]]) -> None:
    table = {program: [one.held for one in row] for program, row in results.items()}
    print_table(title, [Column(heading, ".1%", min) for heading in QUANTITIES], table, "least")
