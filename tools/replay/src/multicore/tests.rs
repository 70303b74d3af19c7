//! Random programs are played once to make a recording, and then replayed with other timing.

use std::collections::HashMap;
use std::io::Write;

use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng, TestRunner};
use simstrata_format::trace::*;
use simstrata_machine::Perturbation;
use simstrata_machine::config::Config;

use super::Workload;
use super::simulation::Simulation;

const LOCKS: u64 = 3;

/// A thread, what it tries to do, on what, and how many blocks it runs first.
type Move = (u32, u8, u64, u64);
/// The cores, their kind, the quantum, and the perturbation's seed.
type Setting = (u64, &'static str, u64, u64);

/// Does the moves that are possible in turn, so that the events are those of a program that finished.
/// Locks nest and overlap in any order, and threads wait while they hold them.
fn play(threads: u32, moves: &[Move]) -> (Vec<ThreadEvent>, Vec<u64>) {
    let (mut events, mut positions, mut time) = (Vec::new(), vec![1; threads as usize], u64::from(threads));
    let (mut held, mut edges): (Vec<(u32, u64, bool)>, u64) = (Vec::new(), 0);
    let mut add = |thread: u32, work: u64, action| {
        positions[thread as usize] += work;
        time += work;
        events.push(ThreadEvent { thread, position: positions[thread as usize], time, action });
    };
    for &(thread, kind, object, work) in moves {
        let (thread, lock) = (thread % threads, object % LOCKS);
        let own = held.iter().position(|holder| (holder.0, holder.1) == (thread, lock));
        let admits = |shared: bool| held.iter().all(|holder| holder.1 != lock || (shared && holder.2));
        match (kind, own) {
            (0..=5, Some(own)) => add(thread, work, Action::Unlock(held.remove(own).1)),
            (0..=3, None) if admits(false) => {
                held.push((thread, lock, false));
                add(thread, work, Action::Lock(lock));
            }
            (4..=5, None) if admits(true) => {
                held.push((thread, lock, true));
                add(thread, work, Action::LockShared(lock));
            }
            (6, _) => {
                edges += 1;
                add(thread, work, Action::Post(Cause::Condition, edges));
            }
            (7, _) if edges > 0 => {
                add(thread, work, Action::Wait(Cause::Condition, edges - object % edges.min(3)));
            }
            _ => {}
        }
    }
    held.into_iter().for_each(|(thread, lock, _)| add(thread, 1, Action::Unlock(lock)));
    (events, positions)
}

/// Each block is one store, so that misses and their perturbation decide the timing.
fn trace_of(events: &[ThreadEvent], lengths: &[u64]) -> Trace {
    let mut writer = Writer::new(Vec::new(), &Header::new("t", "x86-64"), WriterOptions::default()).unwrap();
    let (mut block, slots) =
        (BlockBuilder::new(1 << 20, FunctionId::UNKNOWN), [Slot::new(Access::Store, 8, [0; 2])]);
    block.push(&Instruction::new(4, Class::Move).with_operands(&[], &[], &slots));
    let step = Step::new(writer.add_block(&block).unwrap(), false);
    for (&length, thread) in lengths.iter().zip(0..) {
        let addresses: Vec<u64> = (0..length).map(|n| 64 * (n * n * (u64::from(thread) + 3) % 97)).collect();
        writer.append(thread, &vec![step; length as usize], &addresses).unwrap();
    }
    events.iter().for_each(|&event| writer.add_thread_event(event).unwrap());
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(&writer.finish(Ending::default()).unwrap().0).unwrap();
    Trace::new(&file).unwrap()
}

#[test]
fn any_timing_keeps_mutual_exclusion_and_every_edge_and_ends() {
    let moves = prop::collection::vec((0..6u32, 0..8u8, 0..6u64, 1..40u64), 1..150);
    let machines =
        (1..6u64, prop::sample::select(vec!["blocking", "out-of-order"]), 50..5000u64, any::<u64>());
    let mut runner = TestRunner::new_with_rng(
        ProptestConfig::with_cases(600),
        TestRng::deterministic_rng(RngAlgorithm::ChaCha),
    );
    let reordered = std::cell::Cell::new(0);
    let cases = (2..7u32, moves, prop::sample::select(vec![1, LOCKS]), any::<bool>(), machines);
    let property = |(threads, moves, locks, waits, machine): (u32, Vec<Move>, u64, bool, Setting)| {
        let (mut moves, (cores, kind, quantum, seed)) = (moves, machine);
        // With one lock and no waits, sections are free to change places.
        moves.retain(|one| waits || one.1 != 7);
        moves.iter_mut().filter(|one| one.1 < 6).for_each(|one| one.2 %= locks);
        let (events, lengths) = play(threads, &moves);
        let traces = [trace_of(&events, &lengths)];
        let (workload, mut config) = (Workload::new(&traces).unwrap(), Config::built_in("8-way").unwrap());
        config.set("core.kind", kind).unwrap();
        config.set("l2.size", "8KiB").unwrap();
        config.set("system.cores", &cores.to_string()).unwrap();
        config.set("system.quantum", &quantum.to_string()).unwrap();
        let (whole, mut happened) = (workload.whole(), Vec::new());
        let run =
            Simulation::new(&workload, &whole, &config, 1, Perturbation::new(300, [seed, 0, 0])).unwrap();
        let measured = run.finish(&|_| (), |_, cue, now| happened.push((cue.order as usize, now))).unwrap();
        prop_assert_eq!(measured.totals.committed, lengths.iter().sum::<u64>());
        prop_assert!(happened.is_sorted_by_key(|event| event.1), "time ran backward");

        let (mut held, mut posted) = (Vec::<(u32, u64, bool)>::new(), Vec::new());
        let (mut latest, mut latest_lock) = (HashMap::new(), HashMap::new());
        for &(order, _) in &happened {
            let ThreadEvent { thread, action, .. } = events[order];
            prop_assert!(latest.insert(thread, order) < Some(order), "a thread left its own order");
            match action {
                Action::Lock(lock) | Action::LockShared(lock) => {
                    let shared = action == Action::LockShared(lock);
                    prop_assert!(held.iter().all(|holder| holder.1 != lock || (shared && holder.2)));
                    held.push((thread, lock, shared));
                    reordered.set(reordered.get() + u32::from(latest_lock.insert(lock, order) > Some(order)));
                }
                Action::Unlock(lock) => held.retain(|holder| (holder.0, holder.1) != (thread, lock)),
                Action::Post(_, edge) => posted.push(edge),
                Action::Wait(_, edge) => prop_assert!(posted.contains(&edge)),
                _ => {}
            }
        }
        // Only a lock that one thread has to itself may be left out.
        let user = |lock| move |event: &&ThreadEvent| event.action == Action::Unlock(lock);
        let is_needed = |event: &&ThreadEvent| match event.action {
            Action::Lock(lock) | Action::LockShared(lock) | Action::Unlock(lock) => {
                events.iter().filter(user(lock)).any(|other| other.thread != event.thread)
            }
            _ => true,
        };
        prop_assert_eq!(happened.len(), events.iter().filter(is_needed).count());
        Ok(())
    };
    runner.run(&cases, property).unwrap();
    assert!(reordered.get() > 100, "timing hardly ever decided who got a lock");
}
