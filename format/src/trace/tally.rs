//! Counts and identity of a stream, the same however it is cut into chunks and batches.

use twox_hash::XxHash3_128;

use super::code::{CodeTable, Shape};
use super::forced::Event;
use super::metadata::{Counts, Ending, EventCounts, Summary, ThreadSummary};
use super::step::Step;
use super::sync::{Action, ThreadEvent};

#[derive(Default)]
struct ThreadTally {
    steps: XxHash3_128,
    addresses: XxHash3_128,
    counts: Counts,
    /// The hash of its forced outcomes, and the number of steps that they are of.
    forced: Option<(XxHash3_128, u64)>,
}

/// So many blocks' counts fit in 32 bits.
const STEPS_PER_SUM: usize = 4096;

/// Puts the word that stands for each step in `words`, and returns the sums of the steps' counts.
#[inline(never)]
fn sum_shapes(steps: &[Step], shapes: &[Shape], words: &mut [u64]) -> [u32; 6] {
    let mut sums = [0; 6];
    for (word, step) in words.iter_mut().zip(steps) {
        let shape = &shapes[step.block().0 as usize];
        *word = shape.fingerprint.wrapping_add(step.taken().into());
        let counts = [
            shape.instructions,
            shape.slots,
            shape.loads,
            shape.stores,
            shape.branches,
            shape.conditional_branches,
        ];
        sums = std::array::from_fn(|place| sums[place] + counts[place]);
    }
    sums
}

/// The hash of several hashes.
fn combine(hashes: &[u128]) -> u128 {
    XxHash3_128::oneshot(bytemuck::cast_slice(hashes))
}

#[derive(Default)]
pub(crate) struct Tally {
    threads: Vec<ThreadTally>,
    words: Vec<u64>,
    events: (XxHash3_128, EventCounts),
}

impl Tally {
    /// Adds steps with their addresses, and returns the number of instructions and of slots in them.
    pub(crate) fn add(
        &mut self,
        thread: u32,
        steps: &[Step],
        addresses: &[u64],
        code: &CodeTable,
    ) -> (u64, u64) {
        if self.threads.len() <= thread as usize {
            self.threads.resize_with(thread as usize + 1, ThreadTally::default);
        }
        let tally = &mut self.threads[thread as usize];
        let mut totals = [0; 6];
        for steps in steps.chunks(STEPS_PER_SUM) {
            self.words.resize(steps.len(), 0);
            let sums = sum_shapes(steps, code.shapes(), &mut self.words);
            tally.steps.write(bytemuck::cast_slice(&self.words));
            totals.iter_mut().zip(sums).for_each(|(total, sum)| *total += u64::from(sum));
        }
        let [instructions, slots, loads, stores, branches, conditional] = totals;
        tally.addresses.write(bytemuck::cast_slice(addresses));
        let counts = &mut tally.counts;
        counts.instructions += instructions;
        counts.loads += loads;
        counts.stores += stores;
        counts.modifies += loads + stores - slots;
        counts.branches += branches;
        counts.conditional_branches += conditional;
        (instructions, slots)
    }

    /// Adds the forced outcomes of the latest `steps` steps that were added to `thread`.
    pub(crate) fn add_forced(&mut self, thread: u32, steps: usize, events: &[Event]) {
        let (hash, before) = self.threads[thread as usize].forced.get_or_insert_default();
        for event in events {
            hash.write(bytemuck::cast_slice(&[*before + u64::from(event.step), event.word()]));
        }
        *before += steps as u64;
    }

    pub(crate) fn add_thread_event(&mut self, event: &ThreadEvent) {
        let (hash, counts) = &mut self.events;
        hash.write(bytemuck::cast_slice(&event.words()));
        counts.all += 1;
        match event.action {
            Action::Lock(_) | Action::LockShared(_) => counts.locks += 1,
            Action::Wait(..) => counts.waits += 1,
            Action::Transaction => counts.transactions += 1,
            Action::RegionBegin => counts.regions += 1,
            Action::Unlock(_) | Action::Post(..) | Action::RegionEnd => {}
        }
    }

    pub(crate) fn summary(&self, ending: Ending) -> Summary {
        let id_of = |tally: &ThreadTally| {
            let hashes = [&tally.steps, &tally.addresses]
                .into_iter()
                .chain(tally.forced.as_ref().map(|(hash, _)| hash));
            combine(&hashes.map(XxHash3_128::finish_128).collect::<Vec<_>>())
        };
        let ids: Vec<u128> = self.threads.iter().map(id_of).collect();
        let parts: Vec<u128> = ids
            .iter()
            .copied()
            .chain((!self.events.1.is_empty()).then(|| self.events.0.finish_128()))
            .collect();
        let id = if let [only] = parts[..] { only } else { combine(&parts) };
        let thread = |(tally, id): (&ThreadTally, &u128)| ThreadSummary {
            id: format!("{id:032x}"),
            counts: tally.counts,
        };
        Summary {
            id: format!("{id:032x}"),
            threads: self.threads.iter().zip(&ids).map(thread).collect(),
            events: self.events.1,
            ending,
        }
    }
}
