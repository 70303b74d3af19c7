//! TAGE (Seznec and Michaud, 2006): tagged tables with geometrically longer histories, over a bimodal
//! base. The longest history that matches predicts. There is no loop predictor or statistical corrector.

use std::array;

use super::tables::{Table, TwoBit};
use crate::config::key::frontend::Indexing;
use crate::plugin::predictor::{Branch, Predictor};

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

impl Entry {
    #[inline(always)]
    fn says_taken(self) -> bool {
        self.counter >= 0
    }

    #[inline(always)]
    fn is_new(self) -> bool {
        matches!(self.counter, -1 | 0) && self.useful == 0
    }
}

/// Lengths that grow by a constant factor up to `longest`, found in integers so that every host agrees.
fn history_lengths(longest: u64) -> Lanes {
    let (shortest, steps) = (u128::from(SHORTEST_HISTORY.min(longest)), TABLES as u32 - 1);
    array::from_fn(|table| {
        let power = shortest.pow(steps - table as u32) * u128::from(longest).pow(table as u32);
        (1..longest as u32).find(|&length| u128::from(length).pow(steps) >= power).unwrap_or(longest as u32)
    })
}

/// What a prediction found, which its update needs again.
#[derive(Default)]
struct Lookup {
    places: Lanes,
    tags: Lanes,
    /// A bit for each table whose tag matched.
    matches: u32,
    /// What the next shorter match says, if a table matched.
    alternative: bool,
    prediction: bool,
}

pub(super) struct Tage {
    latest: Lookup,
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
    pub(super) fn new(key: Indexing) -> Self {
        let (lengths, index_bits) = (history_lengths(key.history), (key.entries / 4).ilog2());
        Self {
            latest: Lookup::default(),
            base: Table::new(key.entries, TwoBit::weak(false)),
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
    fn allocate(&mut self, first: usize, taken: bool) {
        let Lookup { places, tags, .. } = &self.latest;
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

impl Predictor for Tage {
    #[inline(always)]
    fn predict(&mut self, address: u64) -> bool {
        let (low, bits, latest) = (address as u32, self.index.bits, &mut self.latest);
        latest.places = array::from_fn(|table| {
            (table as u32) << bits | (low ^ low >> bits ^ self.index.values[table]) & ((1 << bits) - 1)
        });
        latest.tags = array::from_fn(|table| {
            (low ^ self.tags[0].values[table] ^ self.tags[1].values[table] << 1) & ((1 << TAG_BITS) - 1)
        });
        let entry = |table: usize| self.entries[latest.places[table] as usize];
        latest.matches = (0..TABLES).fold(0u32, |set, table| {
            set | u32::from(u32::from(entry(table).tag) == latest.tags[table]) << table
        });
        let base = self.base.at(address).says_taken();
        latest.prediction = match latest.matches.checked_ilog2() {
            None => base,
            Some(provider) => {
                let shorter = (latest.matches ^ 1 << provider).checked_ilog2();
                latest.alternative = shorter.map_or(base, |table| entry(table as usize).says_taken());
                let own = entry(provider as usize);
                if own.is_new() && self.distrust_new >= 0 { latest.alternative } else { own.says_taken() }
            }
        };
        latest.prediction
    }

    #[inline(always)]
    fn update(&mut self, &Branch { address, taken, .. }: &Branch) {
        let Lookup { matches, alternative, prediction, .. } = self.latest;
        let base = self.base.at(address);
        let longer = match matches.checked_ilog2() {
            None => {
                base.train(taken);
                0
            }
            Some(provider) => {
                let entry = &mut self.entries[self.latest.places[provider as usize] as usize];
                let (own, is_new) = (entry.says_taken(), entry.is_new());
                if own != alternative {
                    entry.useful =
                        if own == taken { (entry.useful + 1).min(3) } else { entry.useful.saturating_sub(1) };
                    self.distrust_new = (self.distrust_new
                        + i8::from(is_new) * if own == taken { -1 } else { 1 })
                    .clamp(-8, 7);
                }
                entry.counter = (entry.counter + 2 * i8::from(taken) - 1).clamp(-4, 3);
                base.train_if(is_new && matches == 1 << provider, taken);
                if own == taken { TABLES } else { provider as usize + 1 }
            }
        };
        if prediction != taken && longer < TABLES {
            self.allocate(longer, taken);
        }
        self.push_history(taken);
    }

    fn needs_only_directions(&self) -> bool {
        true
    }
}
