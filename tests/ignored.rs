//! Settings that make no difference to their machine are reported, and others are not.

use crate::workbench::Workbench;

fn bench() -> Workbench {
    let bench = Workbench::with_trace();
    bench.out("eio-replay slice t.strz --skip 50k --limit 5k -o s.strz");
    bench
}

/// The warnings of a run with these flags.
#[track_caller]
fn warnings(bench: &Workbench, flags: &str) -> Vec<String> {
    let ran = bench.run(&format!("ooo-replay s.strz {flags}"));
    assert_eq!(ran.status, 0, "{flags}: {}", ran.err);
    ran.err.lines().filter_map(|line| Some(line.split_once("warning: ")?.1.to_owned())).collect()
}

#[track_caller]
fn warns_once(bench: &Workbench, flags: &str, words: &[&str]) {
    let warnings = warnings(bench, flags);
    assert!(
        warnings.len() == 1 && words.iter().all(|word| warnings[0].contains(word)),
        "{flags}: {warnings:#?}"
    );
}

#[test]
fn an_unread_setting_is_reported_however_it_was_made() {
    let bench = bench();
    bench.write("base.toml", "extends = '16-way'\n[l3]\nways = 8\n");
    bench.write("top.toml", "extends = 'base.toml'\n[l2]\nlatency = 9\n");
    bench.write("same.toml", "extends = 'e10000'\ncore.width = 8\n");
    for (flags, words) in [
        (
            "-c 4-way+l3.ways=4",
            ["`4-way+l3.ways=4`", "l3.ways has no effect while l3.size is 0", "raise l3.size"],
        ),
        ("-c e10000 --set core.rob=9", ["core.rob has no effect", "core.kind is blocking", "out-of-order"]),
        ("--set l1d.prefetch_degree=2,4,8", ["and 2 more", "l1d.prefetcher is none", "next-line or stride"]),
        ("-c top.toml", ["`top`", "l3.ways has no effect", "l3.size is 0"]),
        ("-c same.toml", ["`same`", "core.width has no effect", "blocking"]),
        (
            "-c champsim+units.int_alu=1+interval.fp_div=3",
            ["units.int_alu and interval.fp_div have", "champsim", "set"],
        ),
        ("-c 8-way+system.quantum=50", ["system.quantum", "system.cores is 1", "raise"]),
        (
            "--cores 1 --set system.upgrade_latency=9",
            ["system.upgrade_latency", "system.cores is 1", "raise"],
        ),
        ("--cores 2 --set system.shared_l3=false", ["system.shared_l3", "l3.size is 0", "raise"]),
        (
            "--sample 2 --unit 100 --set btb.perfect=true --set btb.ways=1",
            ["btb.ways", "btb.perfect is true", "false"],
        ),
        ("--dump-config --set l3.latency=30", ["l3.latency", "l3.size is 0", "raise"]),
    ] {
        warns_once(&bench, flags, &words);
    }
}

#[test]
fn a_value_that_acts_as_another_is_reported() {
    let bench = bench();
    // A table of 2,048 counters has 11 bits of index, and one of 512 has 9.
    warns_once(
        &bench,
        "--set branch.history=8,11,14",
        &["`8-way+branch.history=14`", "the value 11", "raise branch.entries"],
    );
    let small = "8-way+branch.entries=512";
    warns_once(&bench, &format!("-c {small} -c {small}+branch.history=9"), &["history=9`", "the value 11"]);
    warns_once(
        &bench,
        "-c 4-way+core.width=8",
        &["core.fetch_width", "the value 4", "raise core.fetch_queue"],
    );
}

#[test]
fn a_setting_that_a_later_one_replaces_is_reported() {
    let bench = bench();
    warns_once(
        &bench,
        "-c 8-way -c 8-way+core.rob=32 --set core.window=64",
        &["core.rob=32 has no effect", "later"],
    );
    warns_once(&bench, "-c 8-way+core.issue_width=2+core.width=4", &["core.issue_width=2 has no effect"]);
    bench.write("slow.toml", "l2.latency = 30\n");
    warns_once(
        &bench,
        "-c 8-way -c slow.toml --set l2.latency=20",
        &["the file's l2.latency", "command line"],
    );
}

#[test]
fn estimate_repeats_the_warning_from_a_stored_table() {
    let bench = bench();
    bench.write("mine.toml", "l3.ways = 4\nl2.prefetch_degree = 9\n");
    let words = ["warning: on `mine`, l3.ways has no effect while l3.size is 0", "l2.prefetcher is none"];
    for flags in ["", "--sample 4 --unit 200", "--cores 2", "--by-function"] {
        bench.out(&format!("ooo-replay s.strz -c 8-way -c mine.toml {flags} > units.csv"));
        let questions =
            if flags == "--by-function" { &["functions"][..] } else { &["speedup", "cpi --json"] };
        questions
            .iter()
            .for_each(|question| bench.says(&format!("estimate {question} units.csv"), 0, &words));
        assert!(bench.out("estimate report units.csv").contains("l3.ways has no effect"), "{flags}");
    }
    bench.out("ooo-replay s.strz -c 8-way -c 8-way+l2.latency=9 > units.csv");
    assert!(!bench.run("estimate speedup units.csv").err.contains("effect"));
}

#[test]
fn estimate_warns_of_a_table_from_before_the_column() {
    let bench = bench();
    let rows = bench.rows("ooo-replay s.strz -c e10000 -c e10000+core.lsq=2");
    let columns = [
        "trace",
        "trace_id",
        "trace_instructions",
        "config",
        "config_id",
        "start",
        "instructions",
        "stratum",
        "weight",
        "run",
        "cycles",
    ];
    let lines = rows.iter().map(|row| columns.map(|column| &*row[column]).join(",") + "\n");
    bench.write("old.csv", columns.join(",") + "\n" + &lines.collect::<String>());
    bench.says("estimate speedup old.csv", 0, &["core.lsq has no effect while core.kind is blocking"]);
}

#[test]
fn estimate_warns_of_a_change_that_a_synthetic_trace_hides() {
    let bench = bench();
    bench.out("ooo-replay t.strz --profile | tracegen synth -o fake.strz");
    bench.out("ooo-replay fake.strz -c 8-way -c 8-way+l1d.ways=4 > units.csv");
    bench.says(
        "estimate speedup units.csv",
        0,
        &["`8-way+l1d.ways=4`", "l1d.ways has no effect", "synthetic"],
    );
}

#[test]
fn settings_that_are_read_get_no_warning() {
    let bench = bench();
    bench.write("slow.toml", "l2.latency = 30\n");
    let mut dumps = String::new();
    for (name, _) in simstrata_machine::config::Config::built_ins() {
        bench.out(&format!("ooo-replay -c {name} --dump-config > {name}-dump.toml"));
        dumps += &format!(" -c {name} -c {name}-dump.toml");
    }
    for flags in [
        &dumps,
        "-c 8-way+l3.latency=90 --set l3.size=4MiB",
        "-c 8-way -c 8-way+core.clock_mhz=2000 -c 8-way+l2.latency=12",
        "-c 8-way+core.width=4+core.issue_width=2",
        "-c slow.toml --set l2.latency=20,30",
        "-c 8-way+branch.entries=512+branch.history=9",
        "-c e10000+l1d.prefetcher=stride+l1d.mshrs=2",
        "--cores 1 --set system.quantum=5000",
        "--cores 2 --set system.transfer_latency=9",
    ] {
        assert_eq!(warnings(&bench, flags), [""; 0], "{flags}");
    }
}
