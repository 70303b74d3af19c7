//! Feeds a stream the words that a capture tool would write, as `capture/instrument.c` lays them out, and
//! reads the trace back.

use std::io::Cursor;
use std::ops::Range;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use simstrata_format::trace::{Action, Batch, Cause, Ending, Header, Reader, Writer, WriterOptions};

use super::Stream;
use crate::isa::x86::X86;
use crate::record::threads::Watchlist;

const LOAD: u64 = 1;
const STORE: u64 = 2;
const VALUE: u64 = 4;
const ALL: Range<u64> = 0..u64::MAX;

/// The record of a translation. An access is its instruction, size and kind. An exit is the instructions and
/// accesses before it, and its target.
fn translation(address: u64, code: &[&[u8]], accesses: &[[u64; 3]], exits: &[[u64; 3]]) -> Vec<u64> {
    let (name, object) = (b"work".as_slice(), b"app".as_slice());
    let mut words = vec![0, 0, address];
    words.extend(
        [code.len(), accesses.len(), exits.len(), name.len(), object.len()].map(|count| count as u64),
    );
    words.extend(code.iter().map(|bytes| bytes.len() as u64));
    words.extend(accesses.iter().map(|[instruction, size, kind]| instruction | size << 16 | kind << 32));
    words.extend(
        exits.iter().flat_map(|&[instructions, accesses, target]| [instructions | accesses << 16, target]),
    );
    let mut text = [&code.concat(), name, object].concat();
    text.resize(text.len().next_multiple_of(8), 0);
    words.extend(text.as_chunks().0.iter().copied().map(u64::from_le_bytes));
    words[1] = words.len() as u64;
    words
}

/// `mov rax, [rsi]; mov [rdi], rax; jnz 0x1000` at 0x1000. Exit 4 goes round again, and exit 5 leaves.
fn copy_loop() -> Vec<u64> {
    let code: [&[u8]; 3] = [&[0x48, 0x8b, 0x06], &[0x48, 0x89, 0x07], &[0x75, 0xf8]];
    translation(0x1000, &code, &[[0, 8, LOAD], [1, 8, STORE]], &[[3, 2, 0x1000], [3, 2, 0x1008]])
}

/// The record of round `number` of the loop.
fn round(number: u64) -> Vec<u64> {
    vec![4, 0x8000 + 8 * number, 0x9000 + 8 * number]
}

/// An instruction that ran: its thread, its address, and the addresses that it accessed.
type Ran = (u32, u64, Vec<u64>);

#[derive(Default)]
struct Recorded {
    instructions: Vec<Ran>,
    /// Each step's address, and whether its branch was taken.
    steps: Vec<(u64, bool)>,
    functions: Vec<String>,
    /// Each event's thread, position and action.
    events: Vec<(u32, u64, Action)>,
    wants_more: bool,
}

fn new_stream(wanted: Range<u64>) -> Stream<Vec<u8>> {
    let writer = Writer::new(Vec::new(), &Header::new("test", "x86-64"), WriterOptions::default()).unwrap();
    Stream::new(writer, wanted, Watchlist::new(&[], Some("work")), &X86)
}

fn record(wanted: Range<u64>, buffers: &[Vec<u64>]) -> Recorded {
    let mut stream = new_stream(wanted);
    let wants_more = buffers.iter().all(|words| stream.take(words).unwrap());
    let mut reader = Reader::from_stream(Cursor::new(stream.finish(Ending::default()).unwrap().0)).unwrap();
    let (mut found, mut batch) = (Recorded { wants_more, ..Recorded::default() }, Batch::default());
    while let Some(chunk) = reader
        .next_chunk_with_events(&mut |event| found.events.push((event.thread, event.position, event.action)))
        .unwrap()
    {
        while reader.read(&mut batch, Reader::BATCH).unwrap() {
            for (_, step, block, mut addresses) in batch.executions(reader.code()) {
                let function = reader.code().function(block.function());
                found.functions.push(format!("{} in {}", function.name, function.object));
                found.steps.push((block.address(), step.taken()));
                for (address, instruction) in block.instructions() {
                    let own = addresses.split_off(..instruction.slots.len()).unwrap();
                    found.instructions.push((chunk.thread, address, own.to_vec()));
                }
            }
        }
    }
    found.instructions.sort_by_key(|&(thread, ..)| thread);
    found
}

#[test]
fn an_exit_becomes_a_step_with_its_direction_function_and_addresses() {
    let found = record(ALL, &[[copy_loop(), round(0), vec![5, 0xa0, 0xb0]].concat()]);
    assert_eq!(found.steps, [(0x1000, true), (0x1000, false)]);
    assert_eq!(found.functions, ["work in app"; 2]);
    assert_eq!(
        found.instructions[3..],
        [(0, 0x1000, vec![0xa0]), (0, 0x1003, vec![0xb0]), (0, 0x1006, vec![])]
    );
}

#[test]
fn a_branch_inside_a_translation_ends_a_block_and_an_early_exit_leaves_the_rest_out() {
    // jz 0x2012; pop rax; ret
    let code: [&[u8]; 3] = [&[0x74, 0x10], &[0x58], &[0xc3]];
    let words = translation(0x2000, &code, &[[1, 8, LOAD], [2, 8, LOAD]], &[[1, 0, 0x2012], [3, 2, 0]]);
    let found = record(ALL, &[words, vec![4, 5, 0x70, 0x78]]);
    assert_eq!(found.steps, [(0x2000, true), (0x2000, false), (0x2002, true)]);
    assert_eq!(found.instructions[2..], [(0, 0x2002, vec![0x70]), (0, 0x2003, vec![0x78])]);
}

#[test]
fn captured_addresses_that_are_no_operand_are_dropped_every_time() {
    // bt rax, rbx; pop rax. Valgrind tests the bit in a copy on the stack.
    let accesses = [[0, 8, STORE], [0, 1, LOAD], [1, 8, LOAD]];
    let words = translation(0x2000, &[&[0x48, 0x0f, 0xa3, 0xd8], &[0x58]], &accesses, &[[2, 3, 0x2005]]);
    let found = record(ALL, &[words, [4, 0x10, 0x11, 0x70].repeat(20)]);
    let accessed: Vec<u64> = found.instructions.into_iter().flat_map(|(.., addresses)| addresses).collect();
    assert_eq!(accessed, [0x70; 20]);
}

#[test]
fn a_block_with_many_accesses_keeps_them_all() {
    let accesses: Vec<_> = (0..20).map(|instruction| [instruction, 8, LOAD]).collect();
    let pops = translation(0x2000, &[[0x58].as_slice(); 20], &accesses, &[[20, 20, 0x2014]]);
    let runs = (0..1000).flat_map(|run| [4].into_iter().chain(20 * run..20 * run + 20)).collect();
    let accessed = record(ALL, &[pops, runs]).instructions.into_iter().flat_map(|(.., addresses)| addresses);
    assert!(accessed.eq(0..20_000));
}

#[test]
fn after_an_exec_exits_are_numbered_anew() {
    let other = translation(0x5000, &[&[0x90]], &[], &[[1, 0, 0x5001]]);
    let found = record(ALL, &[[copy_loop(), round(0), vec![2, 0], other, vec![4]].concat()]);
    assert_eq!(found.steps, [(0x1000, true), (0x5000, false)]);
}

#[test]
fn steps_go_to_the_thread_that_was_announced_last() {
    let (create, to_child, to_parent) = (vec![3, 2, 1, 0], vec![1, 1], vec![1, 0]);
    let found =
        record(ALL, &[[copy_loop(), round(0), create, to_child, round(1), to_parent, round(2)].concat()]);
    let loads: Vec<_> =
        found.instructions.iter().step_by(3).map(|(thread, _, loaded)| (*thread, loaded[0])).collect();
    assert_eq!(loads, [(0, 0x8000), (0, 0x8010), (1, 0x8008)]);
    assert_eq!(
        found.events,
        [(0, 3, Action::Post(Cause::Create, 1)), (1, 0, Action::Wait(Cause::Create, 1))]
    );
}

#[test]
fn marks_and_watched_calls_are_placed_from_the_end_of_the_skipped_part() {
    let mark = translation(0x3000, &[&[0x0f, 0x1f, 0x80, 3, b'R', b'T', b'S']], &[], &[[1, 0, 0x3007]]);
    let (call, back) = (vec![3, 0, 0, 0], vec![3, 1, 0, 0]);
    let words = [copy_loop(), mark, vec![6], round(0), call, round(1), vec![6], round(2), back].concat();
    assert_eq!(
        record(2..u64::MAX, &[words]).events,
        [(0, 2, Action::RegionBegin), (0, 6, Action::Transaction), (0, 9, Action::RegionEnd)]
    );
}

#[test]
fn the_values_of_an_exchange_show_a_lock_and_are_no_addresses() {
    let accesses = [[0, 4, LOAD | STORE], [0, 0, VALUE], [0, 0, VALUE]];
    let exchange = translation(0x4000, &[&[0x87, 0x07]], &accesses, &[[1, 3, 0x4002]]);
    let (create, take, clear) = (vec![3, 2, 1, 0], vec![4, 0x60, 0, 1], vec![4, 0x60, 1, 0]);
    let found = record(ALL, &[[exchange, create, take, clear].concat()]);
    assert_eq!(found.instructions, [(0, 0x4000, vec![0x60]), (0, 0x4000, vec![0x60])]);
    assert_eq!(found.events, [(0, 0, Action::Lock(0x60)), (0, 2, Action::Unlock(0x60))]);
}

#[test]
fn a_record_that_is_cut_off_or_unknown_is_an_error() {
    let whole = copy_loop();
    let unknown_exit = [&whole[..], &[6]].concat();
    let missing_address = [&whole[..], &[4, 0x8000]].concat();
    for words in [&whole[..whole.len() - 1], &unknown_exit, &missing_address, &[3, 99, 0, 0], &[1]] {
        let error = new_stream(ALL).take(words).unwrap_err();
        assert!(error.to_string().contains("corrupt"), "{words:?}");
    }
}

#[test]
fn a_program_that_is_killed_within_a_record_loses_only_that_record() {
    let mut stream = new_stream(ALL);
    assert!(stream.take_last(&[copy_loop(), round(0), round(1), vec![5, 0x8010]].concat()).unwrap());
    assert_eq!(stream.finish(Ending::default()).unwrap().1.counts().instructions, 2 * 3);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn the_wanted_range_is_cut_exactly_however_the_buffers_fall(
        skip in 0..9000_u64, limit in 1..12_000_u64, rounds_a_buffer in 1..4000_usize,
    ) {
        const ROUNDS: u64 = 5000;
        let rounds: Vec<_> = (0..ROUNDS).map(round).collect();
        let mut buffers = vec![copy_loop()];
        buffers.extend(rounds.chunks(rounds_a_buffer).map(<[_]>::concat));
        let expected = (skip..(skip + limit).min(3 * ROUNDS)).map(|position| match position % 3 {
            0 => (0, 0x1000, vec![0x8000 + position / 3 * 8]),
            1 => (0, 0x1003, vec![0x9000 + position / 3 * 8]),
            _ => (0, 0x1006, vec![]),
        });
        let found = record(skip..skip + limit, &buffers);
        prop_assert!(found.instructions.into_iter().eq(expected));
        prop_assert_eq!(found.wants_more, skip + limit >= 3 * ROUNDS);
    }
}
