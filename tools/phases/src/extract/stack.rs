//! Exact LRU stack distances, and the misses of every cache size that follow from them (Mattson's algorithm).
//!
//! Each line holds the stamp of its latest use, and a bit marks each stamp that a line holds. A distance is the
//! number of marks after the line's stamp. Most are short, and are counted in the last few words. The rest
//! come from a Fenwick tree over the older words. When stamps run out they are numbered afresh without gaps,
//! so memory follows the footprint.

use std::mem::replace;

use multiversion::multiversion;

use super::Vector;
use super::accesses::Meter;
use super::curve::MissCurve;
use super::last_use::LastUse;
use super::origins::Origin;
use super::reuse::{BINS, take_bins};

/// The latest words, which are not in the tree.
const YOUNG_WORDS: usize = 8;
/// There are so many stamps for each entry of the table, which makes renumbering rare.
const STAMPS_PER_ENTRY: usize = 8;
const LEAST_WORDS: usize = 1 << 10;

pub(super) struct Stack {
    last_use: LastUse,
    /// The latest stamp. None is 0.
    now: u64,
    marks: Vec<u64>,
    /// The marks of the first `old_words` words.
    tree: Vec<u32>,
    old_words: usize,
    lines: u64,
    /// Bin b, from 0, has the distances of b bits, and the last has first uses.
    bins: [u64; BINS],
    /// The reuses at each distance, if a curve is wanted.
    histogram: Option<Vec<u64>>,
}

impl Stack {
    pub(super) fn new(shift: u32, keeps_histogram: bool) -> Self {
        Self {
            last_use: LastUse::new(shift),
            now: 0,
            marks: vec![0; LEAST_WORDS],
            tree: vec![0; LEAST_WORDS + 1],
            old_words: 0,
            lines: 0,
            bins: [0; BINS],
            histogram: keeps_histogram.then(Vec::new),
        }
    }

    /// Puts the next word in the tree. Its node sums the nodes below it, and those above it are not made yet.
    #[inline(always)]
    fn age(&mut self) {
        let (own, node) = (self.marks[self.old_words].count_ones(), self.old_words + 1);
        self.tree[node] =
            own + (0..node.trailing_zeros()).map(|bit| self.tree[node - (1 << bit)]).sum::<u32>();
        self.old_words = node;
    }

    /// Clears the mark of `stamp`, and returns the number of marks after it.
    #[inline(always)]
    fn release(&mut self, stamp: u64) -> u64 {
        let (word, bit) = (stamp as usize / 64, stamp % 64);
        self.marks[word] &= !(1 << bit);
        let within = u64::from((self.marks[word] >> bit).count_ones());
        if word >= self.old_words {
            // The words after the latest stamp's are empty, so a fixed count spares a branch.
            let later = &self.marks[word + 1..][..YOUNG_WORDS];
            return within + later.iter().map(|word| u64::from(word.count_ones())).sum::<u64>();
        }
        let (mut node, mut up_to_word) = (word + 1, 0);
        while node > 0 {
            up_to_word += u64::from(self.tree[node]);
            node &= node - 1;
        }
        node = word + 1;
        while node <= self.old_words {
            self.tree[node] -= 1;
            node += node & node.wrapping_neg();
        }
        within + self.lines - up_to_word
    }

    #[cold]
    #[inline(never)]
    fn renumber(&mut self) {
        let mut total = 0;
        let before: Vec<u64> =
            self.marks.iter().map(|word| (total, total += u64::from(word.count_ones())).0).collect();
        let stamps = self.last_use.stamps();
        for stamp in stamps.iter_mut().filter(|stamp| **stamp != 0) {
            let (word, bit) = (*stamp as usize / 64, *stamp % 64);
            *stamp = before[word] + u64::from((self.marks[word] << (63 - bit)).count_ones());
        }
        let words = (STAMPS_PER_ENTRY * stamps.len() / 64).max(LEAST_WORDS);
        (self.marks, self.tree) = (vec![0; words], vec![0; words + 1]);
        (1..=self.lines).for_each(|stamp| self.marks[stamp as usize / 64] |= 1 << (stamp % 64));
        (self.now, self.old_words) = (self.lines, 0);
        while self.old_words + YOUNG_WORDS < self.now as usize / 64 {
            self.age();
        }
    }

    /// The number of other lines used since the last use of this one, if there was any.
    #[inline(always)]
    fn distance(&mut self, address: u64) -> Option<u64> {
        if self.now % 64 == 63 {
            let next_word = self.now as usize / 64 + 1;
            if next_word + YOUNG_WORDS >= self.marks.len() {
                self.renumber();
            }
            if self.old_words + YOUNG_WORDS < (self.now as usize + 1) / 64 {
                self.age();
            }
        }
        self.now += 1;
        let before = replace(self.last_use.stamp(address), self.now);
        let distance = (before != 0).then(|| self.release(before));
        self.lines += u64::from(before == 0);
        self.marks[self.now as usize / 64] |= 1 << (self.now % 64);
        distance
    }

    pub(super) fn into_curve(self) -> MissCurve {
        let mut misses = self.histogram.unwrap_or_default();
        misses.push(self.lines);
        for lines in (0..misses.len() - 1).rev() {
            misses[lines] += misses[lines + 1];
        }
        MissCurve { misses }
    }
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2+lzcnt+popcnt"))]
fn count_distances(stack: &mut Stack, addresses: &[u64]) {
    for &address in addresses {
        let Some(distance) = stack.distance(address) else {
            stack.bins[BINS - 1] += 1;
            continue;
        };
        stack.bins[(u64::BITS - distance.leading_zeros()) as usize % BINS] += 1;
        if let Some(histogram) = &mut stack.histogram {
            if histogram.len() as u64 <= distance {
                histogram.resize(distance as usize + 1, 0);
            }
            histogram[distance as usize] += 1;
        }
    }
}

impl Meter for Stack {
    fn width(&self) -> u32 {
        BINS as u32
    }

    fn observe(&mut self, addresses: &[u64], _: &[Origin]) {
        count_distances(self, addresses);
    }

    fn take(&mut self) -> Vector {
        take_bins(&mut self.bins)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use simstrata_stats::Random;

    #[test]
    fn distances_agree_with_a_plain_list_through_many_renumberings() {
        let (mut random, mut stack, mut list) = (Random::new(1), Stack::new(6, false), Vec::new());
        for access in 0..400_000 {
            let reach = [2, 40, 700, 1 + access / 60][random.place(4)];
            let line = random.place(reach) as u64 * [1, 1 << 20][usize::from(access % 997 == 0)];
            let place = list.iter().rposition(|&other| other == line);
            let expected = place.map(|place| (list.len() - 1 - place) as u64);
            place.map(|place| list.remove(place));
            list.push(line);
            assert_eq!(stack.distance(line * 64 + 5), expected, "access {access}");
        }
        assert!(stack.now < 400_000 / 2, "the stamps were numbered afresh");
    }
}
