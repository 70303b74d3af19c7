//! The issue slots and units that are taken in each coming cycle.
//!
//! Micro-ops book in program order, so an older one always wins a unit, as with an oldest-first
//! scheduler. That is exact for pipelined units. One that is not pipelined starts in the first free cycle,
//! as it would in a scheduler that cannot see ahead. There it would delay older micro-ops that become
//! ready later. Here those keep their cycles, and it takes the next free ones, and is that much later.

use bytemuck::Zeroable;
use simstrata_format::trace::Class;

use super::ring::Ring;
use super::time::Cycle;
use crate::config::key::timing::OutOfOrderKey;
use crate::config::schema::{OPERATIONS, Operation};

// A cycle is one word, with a byte for each resource. A byte starts so far below 128 as there are units,
// and so overbooking sets its top bit.
const ISSUE: u64 = 1;
const MEMORY_PORT: u64 = 1 << 8;
const FIRST_UNIT_BYTE: usize = 2;
const OVERBOOKED: u64 = 0x8080_8080_8080;

/// The top of a word holds how many of the next cycles are known to have no memory port either. Loads
/// often queue for tens of cycles, and would scan them again and again.
const SKIP_SHIFT: u32 = 48;

const CLASSES: usize = Class::ALL.len();

/// What the slow path knows of a class of micro-op.
#[derive(Clone, Copy, Zeroable)]
struct Need {
    unit: u64,
    interval: u64,
    /// Cycles that are known to have no room for it. A unit-bound loop would scan them again and again.
    full: [Cycle; 2],
}

#[derive(Zeroable)]
#[repr(C)]
pub(super) struct Calendar<R> {
    /// What each class adds to the word of its cycle. For a unit that is not pipelined it is always too
    /// much, which sends the booking to the slow path without a test of its own.
    amounts: [u64; CLASSES],
    latencies: [u64; CLASSES],
    needs: [Need; CLASSES],
    empty: u64,
    /// Cycles from this one on have not been wiped.
    next_wipe: Cycle,
    ring: R,
}

pub(crate) fn operation(class: Class, eliminate_moves: bool) -> Option<Operation> {
    Some(match class {
        Class::Nop => return None,
        Class::Move | Class::VectorMove if eliminate_moves => return None,
        Class::Move | Class::IntAlu | Class::Branch | Class::Serialize => Operation::IntAlu,
        Class::IntMul => Operation::IntMul,
        Class::IntDiv => Operation::IntDiv,
        Class::FpAdd => Operation::FpAdd,
        Class::FpCompare => Operation::FpCompare,
        Class::FpConvert => Operation::FpConvert,
        Class::FpMul => Operation::FpMul,
        Class::FpMulAdd => Operation::FpMulAdd,
        Class::FpDiv => Operation::FpDiv,
        Class::FpSqrt => Operation::FpSqrt,
        Class::VectorMove | Class::VectorAlu => Operation::VectorAlu,
        Class::VectorMul => Operation::VectorMul,
    })
}

impl<R: Ring> Calendar<R> {
    /// Sets up a zeroed calendar.
    pub(super) fn configure(&mut self, key: &OutOfOrderKey) {
        let counts = [key.pipeline.issue_width, key.pipeline.memory_ports].into_iter().chain(key.units);
        self.empty = counts.zip(0..).map(|(count, byte)| (127 - count) << (8 * byte)).sum();
        for &class in Class::ALL {
            if let Some(place) = operation(class, key.eliminate_moves).map(|operation| operation as usize) {
                let unit = 1 << (8 * (FIRST_UNIT_BYTE + OPERATIONS[place].1 as usize));
                self.declare(class as usize, unit, key.pipeline.latency[place], key.interval[place]);
            }
        }
        self.ring.allocate(key);
        self.ring.words().fill(self.empty);
    }

    fn declare(&mut self, class: usize, unit: u64, latency: u64, interval: u64) {
        self.amounts[class] = if interval == 1 { ISSUE | unit } else { 0x7f };
        self.latencies[class] = latency;
        self.needs[class] = Need { unit, interval, full: [Cycle(0); 2] };
    }

    #[inline(always)]
    fn word(&mut self, cycle: Cycle) -> &mut u64 {
        let words = self.ring.words();
        &mut words[cycle.0 as usize & (words.len() - 1)]
    }

    #[inline(always)]
    pub(super) fn latency(&self, class: usize) -> u64 {
        self.latencies[class]
    }

    /// Wipes the cycles before `now` for reuse: nothing will be booked in them any more.
    #[inline(never)]
    pub(super) fn advance(&mut self, now: Cycle) {
        self.ring.wipe(self.next_wipe, (now.0 - self.next_wipe.0) as usize, self.empty);
        self.next_wipe = now;
    }

    /// Adds `amount` to `cycle` if that has room.
    #[inline(always)]
    fn try_book(&mut self, cycle: Cycle, amount: u64) -> bool {
        let word = self.word(cycle);
        let fits = (*word + amount) & OVERBOOKED == 0;
        if fits {
            *word += amount;
        }
        fits
    }

    /// Books the first cycle from `ready` on that has room for `class`, and returns it.
    #[inline(always)]
    pub(super) fn book(&mut self, class: usize, ready: Cycle) -> Cycle {
        if self.try_book(ready, self.amounts[class]) { ready } else { self.book_later(class, ready) }
    }

    /// The same for a load or a store.
    #[inline(always)]
    pub(super) fn book_memory(&mut self, ready: Cycle) -> Cycle {
        if self.try_book(ready, ISSUE | MEMORY_PORT) {
            return ready;
        }
        // The search ends: the ROB's bookings cannot fill the ring.
        let first = *self.word(ready);
        let (mut start, mut word) = (ready, first);
        while (word + (ISSUE | MEMORY_PORT)) & OVERBOOKED != 0 {
            start = start + (1 + (word >> SKIP_SHIFT));
            word = *self.word(start);
        }
        *self.word(start) = word + (ISSUE | MEMORY_PORT);
        // The whole word is stored, for the host cannot forward a part of one to the next load of it.
        *self.word(ready) = (first & ((1 << SKIP_SHIFT) - 1)) | (start.0 - ready.0 - 1) << SKIP_SHIFT;
        start
    }

    #[cold]
    #[inline(never)]
    fn book_later(&mut self, class: usize, ready: Cycle) -> Cycle {
        if self.try_book(ready + 1, self.amounts[class]) {
            return ready + 1;
        }
        let [from, until] = self.needs[class].full;
        let [from, start] = if from <= ready && ready <= until { [from, until] } else { [ready; 2] };
        let Need { unit, interval, .. } = self.needs[class];
        let start = self.book_first_free(start, ISSUE, unit);
        let last = (1..interval).fold(start, |cycle, _| self.book_first_free(cycle + 1, 0, unit));
        self.needs[class].full = [from, start];
        Cycle(last.0 + 1 - interval)
    }

    /// Books one `unit` and so many `issue` slots.
    #[inline(always)]
    fn book_first_free(&mut self, from: Cycle, issue: u64, unit: u64) -> Cycle {
        // The whole ring is taken only on a machine that is bound by this unit, and the time then says so.
        let (mut cycle, end) = (from, from + self.ring.words().len() as u64);
        let kind = (unit.trailing_zeros() as usize / 8).wrapping_sub(FIRST_UNIT_BYTE);
        while cycle < end && !self.try_book(cycle, issue | unit) {
            cycle = self.ring.skip(cycle + 1, kind, |word| (word + unit) & OVERBOOKED != 0);
        }
        cycle
    }
}
