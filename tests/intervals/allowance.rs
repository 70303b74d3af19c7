//! A speedup's allowance for unseen units follows what the two designs can differ by.

use super::{agrees, coverage, paired};
use crate::workbench::{Workbench, assert_near};

/// `b` is a little slower than `a` in every window. It has the `columns` of `own`, and `a` those of `base`.
fn slower(columns: &str, base: &str, own: impl Fn(usize) -> String) -> Workbench {
    paired(
        columns,
        |config, row, [a, b]| if config == "a" { (a, base.to_owned()) } else { (a + b / 100.0, own(row)) },
    )
}

#[test]
fn a_change_of_timing_allows_for_three_units_like_the_oddest() {
    let bench = slower("l3_misses,structures", "7,l3_misses=1", |_| "7,l3_misses=1".into());
    agrees(&bench, "speedup", 0, "high", "timing_high");
    assert!(bench.out("estimate speedup units.csv").contains("slower than a"));
}

#[test]
fn a_change_of_structure_narrows_only_if_it_shows_in_nearly_every_window() {
    let with_more_misses_in = |windows: usize| {
        slower("l3_misses,structures", "7,l3_misses=1", |row| {
            format!("{},l3_misses=2", 7 + u8::from(row < windows))
        })
    };
    agrees(&with_more_misses_in(40), "speedup", 0, "high", "structure_high");
    agrees(&with_more_misses_in(30), "speedup", 0, "high", "whole_allowance_high");
    // Another change, such as one of a latency, slows every window. That says nothing of the L3.
    agrees(&with_more_misses_in(0), "speedup", 0, "high", "whole_allowance_high");
    let uncounted = slower("structures", "l3_misses=1", |_| "l3_misses=2".into());
    agrees(&uncounted, "speedup", 0, "high", "whole_allowance_high");
}

#[test]
fn a_table_that_does_not_say_what_changed_is_judged_by_its_misses() {
    agrees(&slower("l3_misses", "7", |_| "7".into()), "speedup", 0, "high", "structure_high");
    let rare = slower("l3_misses", "7", |row| (7 + u8::from(row == 3)).to_string());
    agrees(&rare, "speedup", 0, "high", "whole_allowance_high");
}

#[test]
fn designs_that_were_warmed_differently_keep_the_whole_allowance() {
    let bench = slower("warming,structures", "indexed,l3_misses=1", |_| "continuous,l3_misses=1".into());
    agrees(&bench, "speedup", 0, "high", "whole_allowance_high");
}

#[test]
fn a_difference_that_no_window_shows_is_not_ruled_out() {
    let bench = Workbench::with_trace();
    let speedup = |change: &str| {
        let script = format!(
            "ooo-replay t.strz -c modern -c modern+{change} --sample 100 --unit 1k | estimate speedup --json"
        );
        let found = bench.json(&script)[0].clone();
        (found["high"].as_f64().unwrap() - 1.0, found["warning"].as_str().unwrap_or("").to_owned())
    };
    // The sort's data fit in either L3, and it has no square roots. The sample is a tenth of it.
    let [(cache, _), (latency, warning)] = ["l3.size=16MiB", "latency.fp_sqrt=40"].map(speedup);
    assert_near(cache, 0.9 / 100.0, 0.02);
    assert_near(latency, 0.05 * 0.9 / 100.0, 0.02);
    assert!(warning.contains("differ in none of the windows"), "{warning}");
}

#[test]
fn real_samples_of_a_small_change_have_small_intervals_that_hold() {
    let (held, half_width) =
        coverage(&Workbench::with_trace(), "-c 8-way -c 8-way+branch.penalty=8", "estimate speedup");
    // A true 95% gives under 35 of 40 once in 70 tries. The change is over 1%.
    assert!(held >= 35 && half_width < 0.003, "{held} hold, at a half-width of {half_width}");
}
