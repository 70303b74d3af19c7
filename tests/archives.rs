//! Traces and results that are kept for years.

use crate::workbench::{Workbench, data};

#[test]
fn recompressing_keeps_the_identity_and_the_time_and_saves_space() {
    let bench = Workbench::with_trace();
    bench.out(&format!(
        "cp '{}' threads.strz; eio-replay slice t.strz --level 1 --chunk 50k -o loose.strz; touch -d 2020-01-01 *",
        data("v1-events.strz").display()
    ));
    let state = || bench.out("eio-replay verify loose.strz threads.strz; stat -c %Y loose.strz threads.strz");
    let (before, length) = (state(), bench.read("loose.strz").len());
    bench.out("eio-replay recompress --in-place loose.strz threads.strz");
    assert_eq!(state(), before);
    assert!(bench.read("loose.strz").len() < length);
    bench.out("head -c -50 t.strz > cut.strz; cp cut.strz copy");
    bench.says("eio-replay recompress --in-place cut.strz", 2, &["cut.strz", "left as they were"]);
    assert_eq!(bench.read("cut.strz"), bench.read("copy"));
    bench.says("eio-replay verify t.strz cut.strz loose.strz", 1, &["cut.strz"]);
}

#[test]
fn salvage_keeps_exactly_what_precedes_the_damage() {
    let bench = Workbench::with_trace();
    bench.out("eio-replay slice t.strz --chunk 50k -o whole.strz");
    let mut bytes = bench.read("whole.strz");
    let place = bytes.len() * 4 / 5;
    bench.write("cut.strz", &bytes[..place]);
    bytes[place] ^= 1;
    bench.write("flipped.strz", bytes);
    for damaged in ["cut.strz", "flipped.strz"] {
        bench.says(&format!("eio-replay salvage {damaged} -o kept.strz"), 0, &[damaged, "byte", "kept the"]);
        let kept = bench.info("kept.strz");
        assert!(kept["instructions"].as_u64() > Some(100_000));
        assert_eq!(
            kept["id"],
            bench.info(&format!("<(eio-replay slice t.strz --limit {})", kept["instructions"]))["id"]
        );
    }
    bench.says("head -c 200 t.strz | eio-replay salvage -o none.strz", 2, &["nothing can be salvaged"]);
}

#[test]
fn a_stored_table_reproduces_and_each_kind_of_difference_is_named() {
    let bench = Workbench::with_trace();
    bench.write("mine.toml", "[l2]\nsize = \"64KiB\"\n");
    for flags in ["", "--sample 30 --unit 2k", "--segments 4", "--unit 100k", "--runs 2"] {
        bench.out(&format!(
            "ooo-replay t.strz -c 4-way -c mine.toml {flags} > units.csv; simstrata reproduce units.csv"
        ));
    }
    let difference = |change: &str| {
        let ran = bench.run(&format!(
            "ooo-replay t.strz -c mine.toml > units.csv; {change}; simstrata reproduce units.csv"
        ));
        assert_eq!(ran.status, 1, "{change}\n{}", ran.err);
        ran.out
    };
    assert!(
        difference("sed -i -E '2s/^(([^,]*,){10})/\\19/' units.csv")
            .contains("`cycles` differs in 1 of 1 rows")
    );
    assert!(difference("echo 'latency = 30' >> mine.toml").contains("config_id was"));
    assert!(
        difference("eio-replay slice t.strz --skip 1 -o s.strz; mv s.strz t.strz")
            .contains("the trace differs")
    );
}

#[test]
fn the_first_releases_results_reproduce_from_its_trace() {
    let bench = Workbench::with_trace();
    let stored = data(&format!("units-revision-{}.csv", simstrata_machine::MODEL_REVISION));
    assert_eq!(
        bench.out(&format!("simstrata reproduce '{}' t.strz", stored.display())).matches(": ok").count(),
        8
    );
}

#[test]
fn a_trace_that_is_truncated_while_it_is_mapped_ends_in_a_message() {
    let bench = Workbench::with_trace();
    // The pipe holds `dump` up in its first chunk until the file has gone.
    let script = "eio-replay slice t.strz --chunk 20k -o live.strz
                  eio-replay dump live.strz | { head -c 1; truncate -s 0 live.strz; cat; } > /dev/null";
    bench.says(script, 2, &["live.strz", "cut short"]);
}
