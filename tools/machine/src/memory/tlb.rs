//! A TLB. An access or a block that spans two pages is translated by its first byte alone.

use multiversion::multiversion;

use super::cache::Cache;
use crate::config::key::memory::BufferKey;
use crate::outcome::{Accessed, DATA_WALK};
use crate::program::Program;
use crate::span::Span;

const RECENT: usize = 256;
const NO_PAGE: u64 = u64::MAX;

pub(super) struct Tlb {
    pub(super) pages: Cache,
    /// For each group of sets, the page that it saw last. Using that again changes nothing under LRU, and
    /// nearly every lookup does.
    recent: [u64; RECENT],
    /// Selects the bits of a page that two pages of one set are sure to share.
    group_mask: u64,
    shift: u32,
}

/// The place of the first of `addresses` whose page is not a recent one.
#[inline(always)]
fn first_unusual(tlb: &Tlb, addresses: impl Iterator<Item = u64>) -> Option<usize> {
    addresses
        .map(|address| address >> tlb.shift)
        .position(|page| tlb.recent[usize::from((page & tlb.group_mask) as u8)] != page)
}

/// Looks up each item's address, hands `on_miss` the number of each that misses, and returns how many did.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn look_up<T: Copy>(
    tlb: &mut Tlb,
    items: &[T],
    address_of: impl Fn(T) -> u64,
    mut on_miss: impl FnMut(usize),
) -> u64 {
    let (mut next, mut misses) = (0, 0);
    while let Some(distance) = first_unusual(tlb, items[next..].iter().map(|&item| address_of(item))) {
        let address = address_of(items[next + distance]);
        tlb.recent[((address >> tlb.shift) & tlb.group_mask) as usize] = address >> tlb.shift;
        misses += tlb.pages.look_up_all([(address, next + distance)].into_iter(), &mut on_miss);
        next += distance + 1;
    }
    misses
}

impl Tlb {
    pub(super) fn new(key: BufferKey) -> Self {
        let groups = (1 << (key.entries / key.ways).trailing_zeros()).min(RECENT as u64);
        Self {
            pages: Cache::of_entries(key),
            recent: [NO_PAGE; RECENT],
            group_mask: groups - 1,
            shift: key.page.ilog2(),
        }
    }

    /// Appends the steps that miss to `walks`, and returns their number.
    pub(super) fn fetch(&mut self, program: &Program, span: Span, walks: &mut Vec<u32>) -> u64 {
        look_up(self, span.steps, |step| program.block(step).address, |step| walks.push(step as u32))
    }

    /// Flags the accesses that miss, and returns their number.
    pub(super) fn access(&mut self, addresses: &[u64], outcomes: &mut [Accessed]) -> u64 {
        look_up(self, addresses, |address| address, |access| outcomes[access].outcome |= DATA_WALK)
    }
}
