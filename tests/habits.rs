//! What every tool does with files, pipes, full disks and interrupts.

use crate::workbench::{Workbench, number};

#[test]
fn file_and_pipe_any_jobs_and_any_chunk_size_give_the_same_bytes() {
    let bench = Workbench::with_trace();
    let machines = "-c 8-way -c modern -c e10000 -c 4-way+l2.replacement=random";
    let expected = bench.out(&format!("ooo-replay t.strz {machines} --jobs 1"));
    for source in [
        "cat t.strz",
        "eio-replay slice t.strz --chunk 1",
        "eio-replay slice t.strz --chunk 777",
        "eio-replay slice t.strz --chunk 16M",
    ] {
        for jobs in [1, 3] {
            assert_eq!(
                bench.out(&format!("{source} | ooo-replay {machines} --jobs {jobs}")),
                expected,
                "{source}"
            );
        }
    }
    assert_eq!(bench.out(&format!("ooo-replay {machines} -o units.csv < t.strz; cat units.csv")), expected);
}

#[test]
fn the_cpi_stack_adds_up_to_the_cycles_on_every_built_in_machine() {
    let bench = Workbench::with_trace();
    let rows = bench.rows("ooo-replay t.strz $(ooo-replay --list-configs | sed 's/ .*//; s/^/-c /')");
    assert!(rows.len() >= 8);
    for row in rows {
        let parts: Vec<f64> = row
            .keys()
            .filter(|column| column.starts_with("stack_"))
            .map(|column| number(&row, column))
            .collect();
        assert_eq!((parts.len(), parts.iter().sum()), (7, number(&row, "cycles")));
        // No machine commits more than 16 instructions a cycle, so that much at least is no stall.
        assert!(number(&row, "stack_base") >= number(&row, "instructions") / 17.0);
    }
}

#[test]
fn a_cut_off_trace_gives_no_result_from_any_tool() {
    let bench = Workbench::with_trace();
    bench.out("head -c -1 t.strz > cut.strz");
    for tool in ["ooo-replay", "eio-replay info", "eio-replay slice --limit 5", "eio-replay dump --limit 5"] {
        bench.says(&format!("{tool} cut.strz -o result"), 2, &["cut.strz: byte", "cut off"]);
        bench.says(&format!("cat cut.strz | {tool} -o result"), 2, &["standard input: byte", "cut off"]);
    }
    assert_eq!(bench.files(), ["cut.strz", "t.strz"]);
}

#[test]
fn the_wrong_kind_of_input_is_named() {
    let bench = Workbench::with_trace();
    bench.says("ooo-replay < /dev/null", 2, &["ooo-replay: standard input", "empty"]);
    bench.says("gzip -k t.strz; ooo-replay t.strz.gz", 2, &["not a simstrata trace", "gzip"]);
    bench.says("ooo-replay .", 2, &["folder"]);
    bench.says("estimate cpi t.strz", 2, &["this is a trace, not a units table"]);
}

#[test]
fn a_full_disk_leaves_the_old_target_as_it_was() {
    let bench = Workbench::with_trace();
    bench.write("target", "old");
    for command in ["eio-replay slice t.strz -o target", "eio-replay dump t.strz -o target"] {
        bench.says(&format!("trap '' XFSZ; ulimit -f 4; {command}"), 2, &["target: cannot write"]);
    }
    for command in [
        "tracegen record -o /dev/full true",
        "ooo-replay t.strz > /dev/full",
        "ooo-replay t.strz | estimate cpi --csv -o /dev/full",
    ] {
        bench.says(command, 2, &["cannot write", "No space left"]);
    }
    assert_eq!(
        (bench.read("target"), bench.files()),
        (b"old".to_vec(), vec!["t.strz".to_owned(), "target".to_owned()])
    );
}

#[test]
fn an_interrupt_leaves_a_whole_trace_or_none_and_no_program_behind() {
    let bench = Workbench::new();
    for signal in ["INT", "TERM", "KILL"] {
        // The pipe to `cat` closes only once the recorded shell has gone too.
        let endless = "sh -c 'echo started; while :; do :; done'";
        let out = bench.out(&format!(
            "(timeout --foreground -s {signal} 2 tracegen record -o t.strz -- {endless} || true) | cat"
        ));
        if signal != "KILL" {
            bench.out("eio-replay verify t.strz && rm t.strz");
        }
        assert_eq!((out.as_str(), bench.files().len()), ("started\n", 0));
    }
}

#[test]
fn a_closed_pipe_ends_a_tool_quietly() {
    let bench = Workbench::with_trace();
    for command in ["eio-replay dump t.strz", "tracegen record -- sh -c 'while :; do :; done'"] {
        let ran = bench.run(&format!("{command} | head -c 1 > /dev/null"));
        assert_eq!((ran.status, ran.err.as_str()), (0, ""));
    }
}

#[test]
fn a_trace_is_never_written_to_a_terminal() {
    let ran = Workbench::with_trace().run("script -qec 'eio-replay slice t.strz' /dev/null");
    assert!(ran.status == 2 && ran.out.contains("does not go to a terminal"), "{}", ran.out);
}
