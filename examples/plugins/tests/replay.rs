//! Each plug-in, through the built tool, on a loop whose best outcome is known.

use std::process::Command;

use simstrata_format::trace::*;
use tempfile::NamedTempFile;

const ROUNDS: u64 = 60_000;

/// A loop of two loads and a conditional branch. `round` gives the two addresses and the direction.
fn trace(round: impl Fn(u64) -> ([u64; 2], bool)) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    let mut writer = Writer::new(file, &Header::new("loop", "text"), WriterOptions::default()).unwrap();
    let (mut block, slot) =
        (BlockBuilder::new(0x1000, FunctionId::UNKNOWN), [Slot::new(Access::Load, 8, [0, 0])]);
    block.push(&Instruction::new(4, Class::Move).with_operands(&[], &[1], &slot));
    block.push(&Instruction::new(4, Class::Move).with_operands(&[], &[2], &slot));
    block.push(&Instruction::new(4, Class::Branch).with_branch(BranchKind::Conditional));
    let block = writer.add_block(&block).unwrap();
    for (addresses, taken) in (0..ROUNDS).map(round) {
        writer.append(0, &[Step::new(block, taken)], &addresses).unwrap();
    }
    writer.finish(Ending::default()).unwrap().0
}

/// The values of `column` in the rows that the tool prints.
fn replay(trace: &NamedTempFile, arguments: &str, column: &str) -> Vec<f64> {
    let summaries = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_my-replay"));
    command.arg(trace.path()).args(arguments.split(' ')).arg("--summaries").arg(summaries.path());
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let table = String::from_utf8(output.stdout).unwrap();
    let place = table.lines().next().unwrap().split(',').position(|name| name == column).unwrap();
    table.lines().skip(1).map(|row| row.split(',').nth(place).unwrap().parse().unwrap()).collect()
}

#[test]
fn the_perceptron_learns_the_exit_of_a_short_loop_that_a_counter_misses() {
    let trace = trace(|round| ([0, 0], round % 6 != 5));
    let machines = "-c 8-way+branch.predictor=bimodal -c 8-way+branch.predictor=perceptron";
    let wrong = replay(&trace, machines, "mispredicts");
    assert!(wrong[0] >= (ROUNDS / 6) as f64 && wrong[1] < 50.0, "{wrong:?}");
}

#[test]
fn the_prefetcher_hides_a_strided_walk_at_either_level() {
    let trace = trace(|round| ([0, (1 << 20) + 192 * round], true));
    let machines = "-c 8-way -c 8-way+l1d.prefetcher=delta -c 8-way+l2.prefetcher=delta";
    let misses = replay(&trace, machines, "l2_misses");
    assert!(misses[0] >= ROUNDS as f64 && misses[1] < 10.0 && misses[2] < 10.0, "{misses:?}");
}

/// One load goes round 384 of the L1D's 512 lines, and the other streams.
fn scan_beside_a_working_set(round: u64) -> ([u64; 2], bool) {
    ([64 * (round % 384), (1 << 20) + 64 * round], true)
}

#[test]
fn the_policy_keeps_a_working_set_that_a_scan_pushes_out_of_lru() {
    let machines = "-c 8-way -c 8-way+l1d.replacement=ship --set l1d.ways=8";
    let misses = replay(&trace(scan_beside_a_working_set), machines, "l1d_misses");
    assert_eq!(misses[0], 2.0 * ROUNDS as f64);
    assert!(misses[1] < 1.1 * ROUNDS as f64, "{misses:?}");
}

#[test]
fn warmed_segments_see_what_a_full_run_sees() {
    let trace = trace(|round| (scan_beside_a_working_set(round).0, round % 6 != 5));
    let machine = "-c 8-way+l1d.replacement=ship+l2.prefetcher=delta+branch.predictor=perceptron --unit 30k";
    for column in ["l1d_misses", "l2_misses", "mispredicts"] {
        let full = replay(&trace, machine, column);
        assert_eq!(replay(&trace, &format!("{machine} --segments 3"), column), full);
    }
}
