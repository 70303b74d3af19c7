//! Seeded property tests of the trace and table codecs.

use std::collections::BTreeMap;
use std::io::{Cursor, Seek, Write};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use simstrata_format::table::{Series, TraceLabel, Units, Window, write_units};
use simstrata_format::trace::*;

/// A block: its address, and the number of slots of each instruction.
type Shape = (u64, Vec<usize>);

/// One executed block: its thread, its address, whether it was taken, and its addresses.
type Execution = (u32, u64, bool, Vec<u64>);

#[derive(Clone, Debug)]
struct Stream {
    blocks: Vec<Shape>,
    /// Thread, block, direction, and a seed of the addresses.
    steps: Vec<(u32, usize, bool, u64)>,
}

fn streams(length: usize) -> impl Strategy<Value = Stream> {
    let shape = (any::<u64>(), vec(prop_oneof![9 => 0..3usize, 1 => 0..20usize], 1..6));
    let seed = prop_oneof![Just(0), 0..64u64, any::<u64>()];
    let steps =
        vec((prop_oneof![30 => Just(0), 1 => 0..3u32], any::<usize>(), any::<bool>(), seed), 1..length);
    (vec(shape, 1..12), steps).prop_map(|(blocks, steps)| Stream { blocks, steps })
}

impl Stream {
    fn executions(&self) -> impl Iterator<Item = (usize, Execution)> {
        self.steps.iter().enumerate().map(|(time, &(thread, block, taken, seed))| {
            let (address, slots) = &self.blocks[block % self.blocks.len()];
            // Constants, strides, fields of one structure, and noise.
            let pattern = |slot: u64| {
                [4096, 8 * time as u64, seed.wrapping_add(slot), seed.wrapping_mul(slot)][slot as usize % 4]
            };
            (
                block % self.blocks.len(),
                (thread, *address, taken, (0..slots.iter().sum::<usize>() as u64).map(pattern).collect()),
            )
        })
    }

    fn write(&self, chunk: u64, jobs: usize) -> Vec<u8> {
        let mut options = WriterOptions::default();
        (options.chunk_instructions, options.jobs) = (chunk, jobs);
        let mut writer = Writer::new(Vec::new(), &Header::new("test", "none"), options).unwrap();
        let slots = [Slot::new(Access::Modify, 8, [1, 0]); 20];
        let mut add = |(address, counts): &Shape| {
            let mut block = BlockBuilder::new(
                *address,
                writer.add_function(&Function { name: format!("f{address}"), object: "é".into() }),
            );
            counts.iter().for_each(|&count| {
                block.push(&Instruction::new(3, Class::IntAlu).with_operands(&[1, 2], &[3], &slots[..count]))
            });
            writer.add_block(&block).unwrap()
        };
        let ids: Vec<BlockId> = self.blocks.iter().map(&mut add).collect();
        for (block, (thread, _, taken, addresses)) in self.executions() {
            writer.append(thread, &[Step::new(ids[block], taken)], &addresses).unwrap();
        }
        writer.finish(Ending::default()).unwrap().0
    }
}

fn open(bytes: &[u8], mapped: bool) -> Result<Reader, TraceError> {
    if !mapped {
        return Reader::from_stream(Cursor::new(bytes.to_vec()));
    }
    Reader::from_file(stored(bytes))
}

fn stored(bytes: &[u8]) -> std::fs::File {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(bytes).and_then(|()| file.rewind()).unwrap();
    file
}

/// How often the block at each address ran in the first thread: as counted, and as it was written.
fn counts(stream: &Stream, bytes: &[u8]) -> [BTreeMap<u64, u32>; 2] {
    let (trace, [mut counted, mut written]) =
        (Trace::new(&stored(bytes)).unwrap(), [const { BTreeMap::new() }; 2]);
    let count = |block, times| *counted.entry(trace.code().block(block).address()).or_default() += times;
    trace.seeker(0).count_blocks(0..u64::MAX, count).unwrap();
    for (_, (_, address, ..)) in stream.executions().filter(|(_, execution)| execution.0 == 0) {
        *written.entry(address).or_default() += 1;
    }
    [counted, written]
}

/// Every execution, thread by thread.
fn read(bytes: &[u8], mapped: bool, steps: usize) -> Result<Vec<Execution>, TraceError> {
    let (mut reader, mut batch, mut all) = (open(bytes, mapped)?, Batch::default(), Vec::new());
    while let Some(extent) = reader.next_chunk()? {
        while reader.read(&mut batch, steps)? {
            all.extend(batch.executions(reader.code()).map(|(_, step, block, addresses)| {
                (extent.thread, block.address(), step.taken(), addresses.to_vec())
            }));
        }
    }
    all.sort_by_key(|execution| execution.0);
    Ok(all)
}

fn identity(bytes: &[u8]) -> Result<String, TraceError> {
    Ok(verify(&mut open(bytes, false)?, |_| ())?.id)
}

/// A trace's frames, as `docs/format.md` lays them out.
fn frames(bytes: &[u8]) -> Vec<(u8, Vec<u8>)> {
    let (mut rest, mut frames) = (&bytes[8..], Vec::new());
    while let [kind, a, b, c, d, ..] = *rest {
        let end = 13 + u32::from_le_bytes([a, b, c, d]) as usize;
        frames.push((kind, rest[13..end].to_vec()));
        rest = &rest[end..];
    }
    frames
}

/// A trace of these frames, with good checksums.
fn join(frames: &[(u8, Vec<u8>)]) -> Vec<u8> {
    let mut bytes = b"\x89STRZ\n\x01\x00".to_vec();
    for (kind, payload) in frames {
        let head =
            [&[*kind][..], &(payload.len() as u32).to_le_bytes(), &crc32fast::hash(payload).to_le_bytes()]
                .concat();
        bytes.extend([&head[..], &crc32fast::hash(&head).to_le_bytes(), payload].concat());
    }
    bytes
}

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_stream_comes_back_from_a_file_and_from_a_pipe(stream in streams(400), chunk in 1..500u64, steps in 1..50usize) {
        let mut expected: Vec<Execution> = stream.executions().map(|(_, execution)| execution).collect();
        expected.sort_by_key(|execution| execution.0);
        let bytes = stream.write(chunk, 1);
        prop_assert_eq!(&read(&bytes, true, steps).unwrap(), &expected);
        prop_assert_eq!(&read(&bytes, false, steps).unwrap(), &expected);
        let [counted, written] = counts(&stream, &bytes);
        prop_assert_eq!(counted, written);
    }

    #[test]
    fn the_identity_follows_the_stream_and_not_its_storage(mut stream in streams(200), chunk in 1..300u64, place: usize) {
        let bytes = stream.write(chunk, 1);
        prop_assert_eq!(&stream.write(chunk, 3), &bytes);
        prop_assert_eq!(identity(&stream.write(1 << 20, 1)).unwrap(), identity(&bytes).unwrap());
        let place = place % stream.steps.len();
        stream.steps[place].2 ^= true;
        prop_assert_ne!(identity(&stream.write(chunk, 1)).unwrap(), identity(&bytes).unwrap());
    }

    #[test]
    fn a_frame_that_is_dropped_doubled_or_moved_is_an_error(stream in streams(100), a: usize, b: usize, mapped: bool) {
        let sound = frames(&stream.write(20, 1));
        let (a, b) = (a % sound.len(), b % sound.len());
        let mut edited = [sound.clone(), sound.clone(), sound.clone()];
        edited[0].remove(a);
        edited[1].insert(a, sound[b].clone());
        edited[2].swap(a, b);
        for frames in edited.iter().filter(|&frames| *frames != sound) {
            prop_assert!(read(&join(frames), mapped, 64).is_err());
        }
    }

    #[test]
    fn damage_behind_good_checksums_is_caught_or_harmless(stream in streams(60), edits in vec(any::<(usize, usize, u8)>(), 40)) {
        let bytes = stream.write(50, 1);
        for (frame, place, value) in edits {
            let mut frames = frames(&bytes);
            let count = frames.len();
            let payload = &mut frames[frame % count].1;
            let place = place % payload.len();
            payload[place] = value;
            if identity(&join(&frames)).is_ok() {
                prop_assert_eq!(read(&join(&frames), true, 7).unwrap(), read(&bytes, true, 7).unwrap());
            }
        }
    }

    #[test]
    fn a_units_table_comes_back(name in "[=+@'a-zé,;\"#]{1,8}", rows in vec((1..1000u64, 0.0..1e12f64), 1..20)) {
        let length = rows.iter().map(|row| row.0).sum();
        let mut series = Series::new(TraceLabel { name: name.clone(), id: "1d".into(), instructions: length }, &name, "c0");
        for &(instructions, cycles) in &rows {
            series.windows.push(Window::exact(series.windows.last().map_or(0, Window::end), instructions));
            series.cycles.push(cycles);
        }
        series.counters.push(("misses".into(), series.cycles.iter().map(|cycles| cycles.floor()).collect()));
        let (mut text, mut units) = (Vec::new(), Units::default());
        write_units(&mut text, std::slice::from_ref(&series)).unwrap();
        units.read(text.as_slice()).unwrap();
        prop_assert_eq!(units.finish().unwrap(), [series]);
    }
}

proptest! {
    #![proptest_config(seeded(4))]

    #[test]
    fn every_truncation_and_every_flipped_bit_is_an_error_with_a_place(stream in streams(30), mapped: bool) {
        let bytes = stream.write(25, 1);
        let cut = (0..bytes.len()).map(|length| bytes[..length].to_vec());
        let flipped = (0..8 * bytes.len()).map(|bit| {
            let mut bytes = bytes.clone();
            bytes[bit / 8] ^= 1 << (bit % 8);
            bytes
        });
        for (number, damaged) in cut.chain(flipped).enumerate() {
            prop_assert!(read(&damaged, mapped ^ (number % 3 == 0), 64).unwrap_err().to_string().starts_with("byte "));
        }
    }
}

#[test]
fn a_block_with_hundreds_of_successors_and_many_open_threads_come_back() {
    let blocks: Vec<Shape> = (0..700).map(|number| (64 * number, vec![1; 40])).collect();
    let steps = (0..30_000)
        .map(|time| (time as u32 / 1500, if time % 2 == 0 { 0 } else { time / 2 * 7 }, true, time as u64))
        .collect();
    let stream = Stream { blocks, steps };
    let bytes = stream.write(70_000, 2);
    assert!(
        read(&bytes, true, 1000).unwrap().into_iter().eq(stream.executions().map(|(_, execution)| execution))
    );
    let [counted, written] = counts(&stream, &bytes);
    assert_eq!(counted, written);
    assert_eq!(identity(&bytes).unwrap(), identity(&stream.write(1 << 24, 1)).unwrap());
}

#[test]
fn an_unknown_frame_is_passed_over_or_refused_as_its_kind_says() {
    let sound = Stream { blocks: vec![(64, vec![1])], steps: vec![(0, 0, true, 0)] }.write(10, 1);
    let with_frame = |kind: u8| {
        let mut frames = frames(&sound);
        let count = frames.len();
        // The index gains the frame's kind and its length of 15, and the end marker moves by as much.
        frames[count - 3].1.splice(0..0, [kind, 15 << 1 | 1]);
        frames[count - 1].1 =
            (u64::from_le_bytes(frames[count - 1].1[..].try_into().unwrap()) + 15).to_le_bytes().to_vec();
        frames.insert(1, (kind, vec![1, 2]));
        join(&frames)
    };
    for mapped in [true, false] {
        assert_eq!(read(&with_frame(0x90), mapped, 9).unwrap(), read(&sound, mapped, 9).unwrap());
        assert!(
            read(&with_frame(0x10), mapped, 9).unwrap_err().to_string().contains("needs a newer simstrata")
        );
    }
}
