//! The latest store to each recent word of memory, so that a load waits for the store that feeds it.
//!
//! Disambiguation is perfect: a load waits for no other store. Two stores in flight to different bytes
//! of one word count as one, and a store may be displaced by one to another word with the same hash.

use bytemuck::Zeroable;

use super::time::Cycle;

const WORDS: usize = 1024;
/// 2^32 over the golden ratio: its products spread neighbouring words, and words a power of two apart.
const MIX: u32 = 0x9e37_79b1;

/// The bytes of an access, which is at most 256 long. Only the low half of each address is kept: two
/// accesses in flight would have to differ by a multiple of 4 GiB to be confused.
#[derive(Clone, Copy, Zeroable)]
struct Bytes {
    first: u32,
    last: u32,
}

impl Bytes {
    #[inline(always)]
    fn new(address: u32, reach: u8) -> Self {
        Self { first: address, last: address.wrapping_add(reach.into()) }
    }

    /// Hands `visit` the place of each word in the table.
    #[inline(always)]
    fn for_each_word(self, mut visit: impl FnMut(usize)) {
        let place = |word: u32| (word.wrapping_mul(MIX) >> (32 - WORDS.ilog2())) as usize;
        visit(place(self.first >> 3));
        if self.first ^ self.last >= 8 {
            std::hint::cold_path();
            ((self.first >> 3) + 1..(self.last >> 3) + 1).for_each(|word| visit(place(word)));
        }
    }
}

#[derive(Clone, Copy, Zeroable)]
struct Entry {
    bytes: Bytes,
    ready: Cycle,
}

#[derive(Zeroable)]
pub(super) struct Forwarding([Entry; WORDS]);

impl Forwarding {
    /// When a load that has its address at `ready` also has the stores that it overlaps.
    #[inline(always)]
    pub(super) fn load(&self, address: u32, reach: u8, mut ready: Cycle) -> Cycle {
        let bytes = Bytes::new(address, reach);
        bytes.for_each_word(|place| {
            let entry = &self.0[place];
            if entry.ready > ready && entry.bytes.first <= bytes.last && bytes.first <= entry.bytes.last {
                ready = entry.ready;
            }
        });
        ready
    }

    /// Notes a store that has its data at `ready`. Stores that were ready by `now` hold nothing up.
    #[inline(always)]
    pub(super) fn store(&mut self, address: u32, reach: u8, ready: Cycle, now: Cycle) {
        let bytes = Bytes::new(address, reach);
        bytes.for_each_word(|place| {
            let (entry, mut new) = (&mut self.0[place], Entry { bytes, ready });
            if entry.ready > now {
                let old = entry.bytes;
                let hull = Bytes { first: old.first.min(bytes.first), last: old.last.max(bytes.last) };
                let shares_a_word = old.first >> 3 <= bytes.last >> 3 && bytes.first >> 3 <= old.last >> 3;
                if shares_a_word && (hull.first, hull.last) != (bytes.first, bytes.last) {
                    new = Entry { bytes: hull, ready: ready.later(entry.ready) };
                }
            }
            *entry = new;
        });
    }
}
