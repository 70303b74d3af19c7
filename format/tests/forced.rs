//! Forced outcomes through the writer and the reader.

use std::io::Cursor;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use simstrata_format::trace::*;

fn writer(chunk_instructions: u64) -> (Writer<Vec<u8>>, Step) {
    let (mut header, mut options) = (Header::new("t", "synthetic"), WriterOptions::default());
    (header.synthetic, options.chunk_instructions) = (Some(Synthetic::default()), chunk_instructions);
    let mut writer = Writer::new(Vec::new(), &header, options).unwrap();
    let (mut block, slots) =
        (BlockBuilder::new(64, FunctionId::UNKNOWN), [Slot::new(Access::Load, 8, [0, 0]); 2]);
    block.push(&Instruction::new(4, Class::Move).with_operands(&[], &[], &slots));
    let step = Step::new(writer.add_block(&block).unwrap(), false);
    (writer, step)
}

const STEPS: usize = 100;

fn write(events: &[Event], chunk_instructions: u64) -> (Vec<u8>, Summary) {
    let (mut writer, step) = writer(chunk_instructions);
    writer.append_forced(&[step; STEPS], &[8; 2 * STEPS], events).unwrap();
    writer.finish(Ending::default()).unwrap()
}

fn events() -> impl Strategy<Value = Vec<Event>> {
    let event = (0..STEPS as u32, 0..3u16, 0..8usize, 0..3usize, 0..4u8, any::<u8>());
    let event = event.prop_map(|(step, place, kind, source, writes, back)| {
        let kind = EventKind::ALL[kind];
        let mut event = Event::new(step, if kind.is_about_branch() { 0 } else { place }, kind);
        (event.source, event.writes, event.back) = (Source::ALL[source], writes, back);
        event
    });
    vec(event, 1..200).prop_map(|mut events| {
        events.sort();
        events
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn events_come_back_in_any_chunks_and_batches(events in events(), chunk in 1..120u64, steps in 1..50usize) {
        let mut reader = Reader::from_stream(Cursor::new(write(&events, chunk).0)).unwrap();
        let (mut batch, mut found) = (Batch::default(), Vec::new());
        while reader.next_chunk().unwrap().is_some() {
            while reader.read(&mut batch, steps).unwrap() {
                found.extend(batch.forced.as_ref().unwrap().iter().map(|event| event.at(event.step + batch.start as u32)));
            }
        }
        prop_assert_eq!(found, events);
    }

    #[test]
    fn the_identity_covers_the_events_and_not_the_chunks(events in events(), chunk in 1..120u64) {
        let (bytes, summary) = write(&events, chunk);
        prop_assert_eq!(&verify(&mut Reader::from_stream(Cursor::new(bytes)).unwrap(), |_| ()).unwrap(), &summary);
        prop_assert_eq!(&write(&events, 1000).1.id, &summary.id);
        prop_assert_ne!(write(&events[1..], chunk).1.id, summary.id);
    }
}

#[test]
fn a_synthetic_trace_takes_no_steps_without_outcomes_and_no_outcomes_without_a_place() {
    let (mut writer, step) = writer(10);
    assert!(writer.append(0, &[step], &[8, 8]).is_err());
    for stray in [
        Event::new(1, 0, EventKind::Miss),
        Event::new(0, 3, EventKind::Miss),
        Event::new(0, 1, EventKind::BtbMiss),
    ] {
        assert!(writer.append_forced(&[step], &[8, 8], &[stray]).is_err());
    }
}
