//! `tracegen import` and `eio-replay export`.

use serde_json::json;
use simstrata_stats::Random;

use crate::workbench::{Workbench, number};

const STACK: u8 = 6;
const FLAGS: u8 = 25;
const POINTER: u8 = 26;

/// A record as ChampSim's `trace_instruction.h` lays it out, with one load and one store at most.
fn champsim(
    address: u64,
    taken: Option<bool>,
    writes: &[u8],
    reads: &[u8],
    [load, store]: [u64; 2],
) -> Vec<u8> {
    let mut record = vec![0; 64];
    record[..8].copy_from_slice(&address.to_le_bytes());
    (record[8], record[9]) = (taken.is_some().into(), (taken == Some(true)).into());
    record[10..10 + writes.len()].copy_from_slice(writes);
    record[12..12 + reads.len()].copy_from_slice(reads);
    record[16..24].copy_from_slice(&store.to_le_bytes());
    record[32..40].copy_from_slice(&load.to_le_bytes());
    record
}

/// 100 rounds of a load, a call, a return and a conditional branch. The load's registers change on the way.
fn champsim_loop() -> Vec<u8> {
    let round = |round: u64| {
        [
            champsim(0x1000, None, &[3 + u8::from(round > 50)], &[8], [0x8000 + 8 * round, 0]),
            champsim(0x1004, Some(true), &[STACK, POINTER], &[STACK, POINTER], [0, 0x7ff8]),
            champsim(0x2000, Some(true), &[STACK, POINTER], &[STACK], [0x7ff8, 0]),
            champsim(0x1009, Some(round < 99), &[POINTER], &[POINTER, FLAGS], [0, 0]),
        ]
        .concat()
    };
    (0..100).flat_map(round).collect()
}

fn counts(bench: &Workbench, trace: &str) -> serde_json::Value {
    let info = bench.info(trace);
    json!([info["instructions"], info["loads"], info["stores"], info["branches"]])
}

#[test]
fn champsims_records_come_back_byte_for_byte_from_any_packing() {
    let bench = Workbench::new();
    bench.write("raw", champsim_loop());
    for pack in ["cat raw", "xz < raw", "gzip < raw", "bzip2 < raw", "zstd < raw", "tar c raw", "tar cJ raw"]
    {
        bench.out(&format!(
            "{pack} | tracegen import -o t.strz; eio-replay export t.strz --to champsim | cmp - raw"
        ));
        assert_eq!(counts(&bench, "t.strz"), json!([400, 200, 100, 300]), "{pack}");
    }
    for (ending, unpack) in [("xz", "xz"), ("gz", "gzip"), ("bz2", "bzip2"), ("zst", "zstd")] {
        bench.out(&format!(
            "eio-replay export t.strz --to champsim -o out.{ending}; {unpack} -dc out.{ending} | cmp - raw"
        ));
    }
    let text = bench.out("eio-replay export t.strz --to text");
    let kinds = [" call", " return", " conditional"].map(|kind| text.matches(kind).count());
    assert_eq!(kinds, [100; 3], "{text}");
    // Only the first round and the loop's exit can surprise a predictor with a return stack.
    assert!(number(&bench.rows("ooo-replay t.strz")[0], "mispredicts") <= 4.0);
}

#[test]
fn an_import_says_once_what_its_form_lacks() {
    let bench = Workbench::new();
    bench.write("605.mcf.champsimtrace", champsim_loop());
    let said = bench.run("tracegen import 605.mcf.champsimtrace -o t.strz").err;
    assert!(said.lines().count() == 1 && said.contains("no sizes or opcodes"), "{said}");
    assert_eq!(bench.info("t.strz")["name"], "605.mcf");
}

#[test]
fn a_damaged_or_foreign_trace_is_named_with_its_place() {
    let bench = Workbench::new();
    bench.write("raw", champsim_loop());
    bench.says("head -c 6410 raw | tracegen import -o t.strz", 2, &["byte 6400", "record 101", "cut off"]);
    bench.says("xz < raw | head -c -9 > cut.xz; tracegen import cut.xz -o t.strz", 2, &["cut.xz", "cut off"]);
    bench.says("tracegen import /bin/sh -o t.strz", 2, &["tracegen record"]);
    bench.says(
        "printf '0x10\\n0x14 frobnicate\\n' | tracegen import -o t.strz",
        2,
        &["line 2", "`frobnicate`"],
    );
    assert_eq!(bench.files(), ["cut.xz", "raw"]);
    for tool in ["ooo-replay", "bbv-extract", "rdd-extract", "eio-replay info", "eio-replay dump"] {
        for file in ["raw", "cut.xz"] {
            bench.says(&format!("{tool} {file}"), 2, &[file, "tracegen import"]);
        }
    }
}

#[test]
fn a_recording_keeps_its_identity_through_text_and_its_branches_through_champsim() {
    let bench = Workbench::with_trace();
    bench.out("eio-replay slice t.strz --limit 200k -o part.strz");
    bench.out("eio-replay export part.strz --to text | tracegen import -o text.strz");
    assert_eq!(bench.info("text.strz")["id"], bench.info("part.strz")["id"]);
    for form in ["champsim", "cloudsuite"] {
        bench.out(&format!("eio-replay export part.strz --to {form} | tracegen import -o back.strz"));
        for key in ["instructions", "branches", "conditional_branches"] {
            assert_eq!(bench.info("back.strz")[key], bench.info("part.strz")[key], "{key} through {form}");
        }
    }
}

#[test]
fn as_in_champsim_a_branch_in_the_same_four_bytes_as_a_jump_is_predicted_taken() {
    let bench = Workbench::new();
    let mispredicts = |length: u32| {
        bench.write("t.txt", format!("4096 not-taken\n{} jump\n", 4096 + length).repeat(100));
        number(&bench.rows("tracegen import t.txt | ooo-replay -c champsim")[0], "mispredicts")
    };
    assert_eq!([mispredicts(2), mispredicts(4)], [99.0, 0.0]);
}

#[test]
fn a_plans_windows_are_exported_each_with_its_warm_up() {
    let bench = Workbench::with_trace();
    bench.out("ooo-replay t.strz --sample 3 --unit 1000 --sampling random --print-plan > plan.csv");
    let files = bench.rows("eio-replay export t.strz --to champsim --plan plan.csv --warm-up 500 -o t.trace");
    assert_eq!(files.iter().map(|row| bench.read(&row["file"]).len()).collect::<Vec<_>>(), [1500 * 64; 3]);
}

/// A record of the prediction contests: what follows its type, and then its registers and their values.
fn contest(address: u64, kind: u8, fields: &[&[u8]], reads: &[u8], writes: &[u8]) -> Vec<u8> {
    let lists =
        [&[reads.len() as u8], reads, &[writes.len() as u8], writes, &vec![0; 8 * writes.len()]].concat();
    [&address.to_le_bytes()[..], &[kind], &fields.concat(), &lists].concat()
}

#[test]
fn both_contests_records_are_told_apart_and_read() {
    let bench = Workbench::new();
    // CBP 2025 adds a flag to a load, and two to a store.
    for (flags, isa) in [(0, "cvp"), (1, "cbp")] {
        let round = |round: u64| {
            let address = (0x9000 + 64 * round).to_le_bytes();
            [
                contest(0x1000, 1, &[&address, &[8], &vec![0; flags]], &[1], &[2]),
                contest(0x1004, 0, &[], &[2], &[64]),
                contest(0x1008, 2, &[&address, &[8], &vec![0; 2 * flags]], &[1, 2], &[]),
                contest(0x100c, 3, &[&[1], &0x1000u64.to_le_bytes()], &[64], &[]),
            ]
            .concat()
        };
        bench.write("raw", (0..50).flat_map(round).collect::<Vec<_>>());
        bench.out("gzip < raw | tracegen import -o t.strz");
        assert_eq!(
            (counts(&bench, "t.strz"), &bench.info("t.strz")["isa"]),
            (json!([200, 50, 50, 50]), &json!(isa))
        );
        assert_eq!(bench.rows("ooo-replay t.strz -c modern+l1d.prefetcher=none")[0]["l1d_misses"], "50");
        bench.says("head -c -1 raw | tracegen import -o t.strz", 2, &["record 200", "cut off"]);
    }
}

#[test]
fn cvps_unlisted_flags_make_a_branch_wait_for_its_comparison() {
    let bench = Workbench::new();
    // An integer comparison, and a floating-point one.
    for compare in [0, 6] {
        let import = |name: &str, flags: &[u8]| {
            let mut random = Random::new(3);
            let round = |round: u64| {
                let (address, taken) = (((1 << 30) + 4096 * round).to_le_bytes(), random.below(2) == 1);
                let outcome = [&[1], &0x1010u64.to_le_bytes()[..]].concat();
                [
                    contest(0x1000, 1, &[&address, &[8]], &[1], &[2]),
                    contest(0x1004, compare, &[], &[2], flags),
                    contest(0x1008, 0, &[], &[], &[]),
                    contest(0x100c, 3, &[if taken { &outcome } else { &[0] }], flags, &[]),
                    contest(0x1010, 3, &[&[1], &0x1000u64.to_le_bytes()], &[5], &[]),
                ]
                .concat()
            };
            bench.write("raw", (0..500).flat_map(round).collect::<Vec<_>>());
            bench.out(&format!("tracegen import raw -o {name}"));
            bench.info(name)
        };
        let (unlisted, listed) = (import("unlisted.strz", &[]), import("listed.strz", &[64]));
        assert_eq!((&unlisted["id"], &unlisted["lacks"]), (&listed["id"], &json!([])));
        // The load after a wrong guess cannot start before the one that the guess was about has ended.
        let row = &bench.rows("ooo-replay unlisted.strz -c 16-way")[0];
        assert!(
            number(row, "cycles") > 100.0 * number(row, "mispredicts") && number(row, "mispredicts") > 150.0
        );
    }
}

#[test]
fn cvps_store_of_a_pair_has_the_size_of_both() {
    let bench = Workbench::new();
    let store =
        |address: u64, reads: &[u8], writes: &[u8]| contest(address, 2, &[&[0; 8], &[8]], reads, writes);
    let stores = [store(16, &[1, 33, 34], &[]), store(20, &[1, 2, 3], &[1]), store(24, &[1, 2], &[1])];
    bench.write("raw", [stores.concat(), store(28, &[1, 33], &[])].concat());
    let text = bench.out("tracegen import --from cvp raw | eio-replay export --to text");
    let sizes: Vec<_> = text.split("store=0x0/").skip(1).filter_map(|rest| rest.split('@').next()).collect();
    assert_eq!(sizes, ["16", "16", "8", "8"]);
}

#[test]
fn a_jump_that_no_branch_explains_is_reported() {
    let bench = Workbench::new();
    let text = "0x10 nop\\n0x14 nop end\\n0x80 jump\\n0x10 nop len=20\\n0x24 nop\\n";
    assert_eq!(bench.run(&format!("printf '{text}' | tracegen import -o t.strz")).err, "");
    bench.says(
        &format!("printf '{text}0x10\\n0x80\\n' | tracegen import -o t.strz"),
        0,
        &["line 6 (2 in all)"],
    );
    let flagged = [champsim(0x1000, None, &[], &[], [0; 2]), champsim(0x1004, Some(true), &[], &[], [0; 2])];
    bench.write("raw", flagged.concat());
    bench.says("tracegen import raw -o t.strz", 0, &["record 2 says is_branch"]);
}

#[test]
fn a_program_that_saves_its_registers_keeps_its_identity_through_text() {
    let bench = Workbench::new();
    bench.record_assembly(
        "saves",
        "lea rdi, memory; mov eax, 7; xor edx, edx; xsave [rdi]; xrstor [rdi]; fxsave [rdi]; mov ecx, 9; rep stosb",
    );
    bench.out("tracegen record -o loader.strz /bin/true");
    for trace in ["saves.strz", "loader.strz"] {
        let ran = bench.run(&format!("eio-replay export {trace} --to text | tracegen import -o back.strz"));
        assert_eq!(ran.err, "");
        assert_eq!(bench.info("back.strz")["id"], bench.info(trace)["id"], "{trace}");
    }
    let text = bench.out("eio-replay export saves.strz --to text");
    assert!(text.lines().any(|line| line.matches("=0x").count() > 16), "{text}");
}

#[test]
fn text_has_room_for_all_that_a_trace_holds() {
    let bench = Workbench::new();
    // Together these have more accesses than a block holds.
    let line = |place: u64, accesses| format!("{} len=4{}\n", 4096 + 4 * place, " load=64".repeat(accesses));
    bench.write("t.txt", (0..40).map(|place| line(place, 255)).collect::<String>());
    bench.out("tracegen import t.txt -o t.strz; ooo-replay t.strz");
    assert_eq!(counts(&bench, "t.strz"), json!([40, 40 * 255, 0, 0]));
    bench.write("t.txt", line(0, 256));
    bench.says("tracegen import t.txt -o t.strz", 2, &["line 1", "limit of 255 accesses"]);
    // A signal's handler may lie below a forward branch.
    bench.write("t.txt", "0x2000 taken len=2 bytes=7410\n0x1000 taken\n0x800\n");
    let text = bench.out("tracegen import t.txt | eio-replay export --to text");
    assert_eq!(
        text.lines().filter(|line| line.contains("backward")).map(|line| &line[..6]).collect::<String>(),
        "0x1000"
    );
}

#[test]
fn a_text_trace_from_a_script_has_the_timing_of_its_dependences() {
    let bench = Workbench::new();
    let cycles = |source: &str| {
        let round = format!("0x1000 int-mul src={source} dst=a\r\n0x1004 JUMP # again\r\n");
        bench.write("t.txt", format!("\u{feff}{}", round.repeat(10_000)));
        let rows = bench.rows("tracegen import t.txt | ooo-replay --set latency.int_mul=7");
        (number(&rows[0], "cycles") / 10_000.0).round()
    };
    assert_eq!([cycles("a"), cycles("b")], [7.0, 1.0]);
}
