//! Profiles, and the traces that are drawn from them.

use std::collections::HashMap;

use crate::workbench::{Workbench, assert_near, data, number};

fn profiled() -> Workbench {
    let bench = Workbench::with_trace();
    bench.out("ooo-replay t.strz -c 4-way --profile > t.profile");
    bench
}

/// The totals of a profile, for each instruction.
fn rates(profile: &str) -> HashMap<String, f64> {
    let total = |line: &str| {
        let (name, count) = line.strip_prefix("total ")?.split_once(": ")?;
        Some((name.to_owned(), count.parse::<f64>().unwrap()))
    };
    let totals: HashMap<String, f64> = profile.lines().filter_map(total).collect();
    totals.iter().map(|(name, count)| (name.clone(), count / totals["instructions"])).collect()
}

#[test]
fn a_synthetic_trace_has_the_cpi_and_the_speedup_of_its_program() {
    let bench = profiled();
    bench.out("tracegen synth t.profile --instructions 1M -o fake.strz");
    assert_eq!(bench.info("fake.strz")["instructions"], 1_000_000);
    let cpis = |trace: &str| {
        let rows = bench.rows(&format!("ooo-replay {trace} -c 4-way -c 4-way+core.window=64+core.width=8"));
        [0, 1].map(|design| number(&rows[design], "cycles") / number(&rows[design], "instructions"))
    };
    let (real, fake) = (cpis("t.strz"), cpis("fake.strz"));
    assert_near(fake[0], real[0], 0.05);
    assert_near(fake[0] / fake[1], real[0] / real[1], 0.025);
}

#[test]
fn every_models_trace_has_the_profile_that_it_came_from() {
    let bench = profiled();
    let real = rates(&bench.out("cat t.profile"));
    // `normal-blocks` draws sizes that are not the program's, and so has another number of branches.
    let models = "flow mix blocks branch-distance block-size block-profile branch-history \
                  block-dependences block-locality";
    for model in models.split(' ') {
        let synth = format!("tracegen synth t.profile --model {model} --instructions 400k");
        let fake = rates(&bench.out(&format!("{synth} | ooo-replay -c 4-way --profile")));
        for (name, tolerance) in
            [("branches", 0.05), ("l1d_accesses", 0.05), ("mispredicts", 0.1), ("l1d_misses", 0.15)]
        {
            assert!(
                (fake[name] / real[name] - 1.0).abs() < tolerance,
                "{name} of {model}: {fake:?}\n{real:?}"
            );
        }
    }
}

#[test]
fn a_seed_fixes_the_trace_and_convergence_ends_it() {
    let bench = profiled();
    let id = |flags: &str| bench.info(&format!("<(tracegen synth t.profile {flags})"))["id"].clone();
    assert_eq!(id("-j1"), id("-j3"));
    assert_ne!(id("--model mix"), id("--model mix --seed 2"));
    assert!(bench.info("<(tracegen synth t.profile --model mix)")["instructions"].as_u64() < Some(5_000_000));
    assert_eq!(
        bench.out("eio-replay slice t.strz --chunk 999 | ooo-replay -c 4-way --profile"),
        bench.out("cat t.profile")
    );
}

#[test]
fn a_profile_does_not_change_with_addresses_or_names() {
    let bench = Workbench::new();
    let profile = |name: &str, base: u64| {
        let round = |round: u64| {
            format!("function {name}\n{base} load={} dst=a\n{} taken src=a\n", 2 * base + 8 * round, base + 4)
        };
        bench.write("t.txt", (0..5000).map(round).collect::<String>());
        bench.out(&format!("tracegen import t.txt --name {name} | ooo-replay -c 4-way --profile"))
    };
    assert_eq!(profile("secret", 1 << 30), profile("other", 7 << 30));
}

#[test]
fn a_change_that_cannot_show_is_warned_of() {
    let bench = profiled();
    bench.out("tracegen synth t.profile --instructions 50k -o fake.strz");
    bench.says("ooo-replay fake.strz -c 4-way+l1d.size=64KiB", 0, &["warning", "l1d.size", "cannot show"]);
    assert_eq!(bench.run("ooo-replay fake.strz -c 4-way+core.window=64+memory.latency=300").err, "");
    bench.says("eio-replay export fake.strz --to champsim -o out", 2, &["would mean nothing"]);
}

#[test]
fn a_damaged_or_edited_profile_is_refused_and_one_saved_on_windows_is_not() {
    let bench = profiled();
    let synth = |change: &str, flags: &str| {
        format!("{change} t.profile > p; tracegen synth p --instructions 9k {flags} -o t")
    };
    bench.says(&synth("head -n 200", ""), 2, &["p: line", "cut off"]);
    bench.says(&synth("sed 's/^mix 1 0:/mix 1 0: teleport=3/'", ""), 2, &["p: line", "`teleport`"]);
    let edit = "sed 's/^total branches: /&1/'";
    bench.says(&synth(edit, ""), 2, &["checksum", "--edited"]);
    bench.says(&synth("sed '1s/1/2/'", ""), 2, &["newer simstrata"]);
    assert!(!bench.path("t").exists());
    let expected = bench.out(&(synth("cat", "") + "; eio-replay verify t"));
    for (change, flags) in [(edit, "--edited"), ("sed 's/$/\\r/'", ""), ("iconv -t UTF-16", "")] {
        assert_eq!(bench.out(&(synth(change, flags) + "; eio-replay verify t")), expected);
    }
}

#[test]
fn a_stored_profile_and_synthetic_trace_of_version_1_still_open() {
    let bench = Workbench::new();
    let synth = format!("<(tracegen synth '{}' --instructions 5k)", data("v1.profile").display());
    assert_eq!(bench.info(&synth)["instructions"], 5000);
    bench.out(&format!("cp '{}' t.strz; eio-replay verify t.strz", data("v1-synthetic.strz").display()));
    let forced = bench.out("eio-replay dump t.strz").matches("[wrong ").count();
    assert_eq!(number(&bench.rows("ooo-replay t.strz -c 4-way")[0], "mispredicts"), forced as f64);
    assert!(forced > 0);
}

#[test]
fn a_synthetic_trace_is_not_cut() {
    let (bench, trace) = (Workbench::new(), data("v1-synthetic.strz"));
    let slice = format!("eio-replay slice '{}' --limit 100 -o part.strz", trace.display());
    bench.says(&slice, 2, &["v1-synthetic.strz", "cannot be cut", "tracegen synth"]);
    assert_eq!(bench.files().len(), 0);
}
