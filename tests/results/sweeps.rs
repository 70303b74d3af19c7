//! Grids of designs, and cycles by function.

use crate::workbench::{Workbench, assert_near, number};

#[test]
fn a_sweep_runs_the_grid_with_a_column_for_each_parameter() {
    let bench = Workbench::with_trace();
    let grid = bench.rows("ooo-replay t.strz --set l2.size=64KiB,1MiB --set core.window=32,64,128");
    let points: Vec<String> =
        grid.iter().map(|row| format!("{}/{}", row["l2.size"], row["core.window"])).collect();
    assert_eq!(points, ["65536/32", "65536/64", "65536/128", "1048576/32", "1048576/64", "1048576/128"]);
    assert_eq!(
        grid[1]["cycles"],
        bench.rows("ooo-replay t.strz -c 8-way+l2.size=64KiB+core.window=64")[0]["cycles"]
    );
}

#[test]
fn designs_are_ranked_with_their_ties_and_the_stack_explains_the_change() {
    let bench = Workbench::with_trace();
    bench.out("ooo-replay t.strz -c 8-way+branch.penalty=40 -c 8-way -c 8-way+memory.latency=101 --sample 60 --unit 2k > units.csv");
    let found = bench.json("estimate speedup units.csv --json");
    assert_eq!([&found[0]["rank"], &found[1]["rank"], &found[0]["baseline_rank"]], [1, 2, 3]);
    // One more cycle of latency can be told. A larger L2 cannot, on data that fit in the smaller one.
    assert_eq!(found[0]["tied_with"], serde_json::json!([]));
    let tied = bench.json("ooo-replay t.strz -c 8-way+branch.penalty=40 -c 8-way -c 8-way+l2.size=2MiB --sample 60 --unit 2k | estimate speedup --json");
    assert_eq!(tied[0]["tied_with"], serde_json::json!(["8-way+l2.size=2MiB"]));
    let cpis = bench.rows("estimate cpi units.csv --csv");
    let changes = found[0].as_object().unwrap().iter().filter(|(key, _)| key.starts_with("change_"));
    let sum: f64 = changes.filter_map(|(_, change)| change.as_f64()).sum();
    assert_near(sum, number(&cpis[1], "estimate") - number(&cpis[0], "estimate"), 1e-3);
    assert_near(found[0]["change_branch"].as_f64().unwrap(), sum, 0.2);
    // Three designs make three pairs.
    let together = &bench.json("estimate speedup units.csv --bonferroni --json")[0];
    assert_near(together["confidence"].as_f64().unwrap(), 1.0 - 0.05 / 3.0, 1e-12);
    assert!(together["high"].as_f64() > found[0]["high"].as_f64());
}

#[test]
fn a_speedup_is_in_time() {
    let bench = Workbench::with_trace();
    let found = bench.json("ooo-replay t.strz --set core.clock_mhz=1000,1500 | estimate speedup --json");
    assert_near(found[0]["estimate"].as_f64().unwrap(), 1.5, 1e-12);
}

#[test]
fn cycles_by_function_add_up_and_show_where_two_designs_differ() {
    let bench = Workbench::new();
    bench.compile(
        "t",
        "__attribute__((noinline)) long multiply(long x) { for (int i = 0; i < 100000; i++) x *= x + 1; return x; }
         __attribute__((noinline)) void idle(void) { for (int i = 0; i < 100000; i++) __asm__ volatile(\"nop\"); }
         int main(int count, char **words) { idle(); return multiply(count) == 7; }",
    );
    bench.out("tracegen record -o t.strz ./t; ooo-replay t.strz --set latency.int_mul=3,9 --by-function > costs.csv");
    let own = bench.rows("estimate functions costs.csv --config 8-way+latency.int_mul=3 --csv");
    let whole = bench.rows("ooo-replay t.strz --set latency.int_mul=3");
    for column in ["cycles", "instructions", "l1d_misses", "mispredicts"] {
        assert_near(own.iter().map(|row| number(row, column)).sum(), number(&whole[0], column), 1e-9);
    }
    let top = &bench.rows("estimate functions costs.csv --csv")[0];
    assert_eq!(top["function"], "multiply");
    assert_near(number(top, "change_cycles"), 6.0 * 100_000.0, 0.001);
    let more = format!("{},", &top["change_cycles"][..3]);
    let annotated =
        bench.out("estimate functions costs.csv --callgrind > out; callgrind_annotate --sort=MoreCycles --show=MoreCycles out");
    assert!(
        annotated.lines().any(|line| line.contains("multiply") && line.starts_with(&more)),
        "{annotated}"
    );
}
