//! TAGE (Seznec and Michaud, 2006): tagged tables with geometrically longer histories, over a bimodal
//! base. The longest history that matches predicts. There is no loop predictor or statistical corrector.

use std::array;

use super::Branch;
use super::direction::{DirectionPredictor, Table, TwoBit};
use crate::config::schema::BranchConfig;

/// Each has a quarter of `branch.entries`.
const TABLES: usize = 8;
const TAG_BITS: u32 = 11;
const SHORTEST_HISTORY: u64 = 4;
/// Longer than any history.
const OUTCOMES: usize = 1024;
/// Useful counters are halved after this many branches.
const AGEING_PERIOD: u32 = 1 << 18;

type Lanes = [u32; TABLES];

/// Each table's history, folded by XOR into a few bits and kept up to date one outcome at a time.
struct Folded {
    values: Lanes,
    bits: u32,
    /// The bit that the oldest outcome has reached when it leaves.
    exits: Lanes,
}

impl Folded {
    fn new(lengths: Lanes, bits: u32) -> Self {
        Self { values: [0; TABLES], bits, exits: lengths.map(|length| 1 << (length % bits)) }
    }

    /// `leaving` is all ones for each history whose oldest outcome was taken.
    #[inline(always)]
    fn push(&mut self, taken: bool, leaving: &Lanes) {
        self.values = array::from_fn(|table| {
            let value = (self.values[table] << 1 | u32::from(taken)) ^ (self.exits[table] & leaving[table]);
            (value ^ value >> self.bits) & ((1 << self.bits) - 1)
        });
    }
}

#[derive(Clone, Copy)]
struct Entry {
    tag: u16,
    /// From -4 to 3. Taken is 0 and above.
    counter: i8,
    useful: u8,
}

/// Lengths that grow by a constant factor up to `longest`, found in integers so that every host agrees.
fn history_lengths(longest: u64) -> Lanes {
    let (shortest, steps) = (u128::from(SHORTEST_HISTORY.min(longest)), TABLES as u32 - 1);
    array::from_fn(|table| {
        let power = shortest.pow(steps - table as u32) * u128::from(longest).pow(table as u32);
        (1..longest as u32).find(|&length| u128::from(length).pow(steps) >= power).unwrap_or(longest as u32)
    })
}

pub(super) struct Tage {
    base: Table<TwoBit>,
    entries: Vec<Entry>,
    lengths: Lanes,
    index: Folded,
    tags: [Folded; 2],
    outcomes: Box<[u32; OUTCOMES]>,
    branches: u32,
    /// Whether a new entry is trusted less than the next shorter match, from -8 to 7.
    distrust_new: i8,
}

impl Tage {
    pub(super) fn new(config: &BranchConfig) -> Self {
        let (lengths, index_bits) = (history_lengths(config.history), (config.entries / 4).ilog2());
        Self {
            base: Table::new(config.entries, TwoBit::weak(false)),
            entries: vec![Entry { tag: u16::MAX, counter: 0, useful: 0 }; TABLES << index_bits],
            lengths,
            index: Folded::new(lengths, index_bits),
            tags: [Folded::new(lengths, TAG_BITS), Folded::new(lengths, TAG_BITS - 1)],
            outcomes: Box::new([0; OUTCOMES]),
            branches: 0,
            distrust_new: 0,
        }
    }

    /// Takes a free entry in a table from `first` on, or makes those entries less useful.
    fn allocate(&mut self, first: usize, places: &Lanes, tags: &Lanes, taken: bool) {
        // Now and then a table is passed over, so that two branches do not fight for one entry forever.
        let start = (first + (self.index.values[0] & 1) as usize).min(TABLES - 1).max(first);
        match (start..TABLES).find(|&table| self.entries[places[table] as usize].useful == 0) {
            Some(table) => {
                self.entries[places[table] as usize] =
                    Entry { tag: tags[table] as u16, counter: i8::from(taken) - 1, useful: 0 };
            }
            None => places[start..].iter().for_each(|&place| self.entries[place as usize].useful -= 1),
        }
    }

    #[inline(always)]
    fn push_history(&mut self, taken: bool) {
        self.branches = self.branches.wrapping_add(1);
        self.outcomes[self.branches as usize % OUTCOMES] = u32::from(taken).wrapping_neg();
        let leaving =
            self.lengths.map(|length| self.outcomes[self.branches.wrapping_sub(length) as usize % OUTCOMES]);
        self.index.push(taken, &leaving);
        self.tags.iter_mut().for_each(|folded| folded.push(taken, &leaving));
        if self.branches.is_multiple_of(AGEING_PERIOD) {
            self.entries.iter_mut().for_each(|entry| entry.useful /= 2);
        }
    }
}

impl DirectionPredictor for Tage {
    #[inline(always)]
    fn predict(&mut self, branch: Branch) -> bool {
        let (address, taken) = (branch.address(), branch.taken());
        let (low, bits) = (address as u32, self.index.bits);
        let places: Lanes = array::from_fn(|table| {
            (table as u32) << bits | (low ^ low >> bits ^ self.index.values[table]) & ((1 << bits) - 1)
        });
        let tags: Lanes = array::from_fn(|table| {
            (low ^ self.tags[0].values[table] ^ self.tags[1].values[table] << 1) & ((1 << TAG_BITS) - 1)
        });
        let matches = (0..TABLES).fold(0u32, |set, table| {
            set | u32::from(u32::from(self.entries[places[table] as usize].tag) == tags[table]) << table
        });
        let base = self.base.at(address);
        let (prediction, longer) = match matches.checked_ilog2() {
            None => (base.predict(taken), 0),
            Some(provider) => {
                let shorter = (matches ^ 1 << provider).checked_ilog2();
                let alternative = shorter.map_or(base.says_taken(), |table| {
                    self.entries[places[table as usize] as usize].counter >= 0
                });
                let entry = &mut self.entries[places[provider as usize] as usize];
                let (own, is_new) =
                    (entry.counter >= 0, matches!(entry.counter, -1 | 0) && entry.useful == 0);
                let prediction = if is_new && self.distrust_new >= 0 { alternative } else { own };
                if own != alternative {
                    entry.useful =
                        if own == taken { (entry.useful + 1).min(3) } else { entry.useful.saturating_sub(1) };
                    self.distrust_new = (self.distrust_new
                        + i8::from(is_new) * if own == taken { -1 } else { 1 })
                    .clamp(-8, 7);
                }
                entry.counter = (entry.counter + 2 * i8::from(taken) - 1).clamp(-4, 3);
                base.train_if(is_new && shorter.is_none(), taken);
                (prediction, if own == taken { TABLES } else { provider as usize + 1 })
            }
        };
        if prediction != taken && longer < TABLES {
            self.allocate(longer, &places, &tags, taken);
        }
        self.push_history(taken);
        prediction
    }
}
