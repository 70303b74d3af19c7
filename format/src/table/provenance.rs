//! The columns that say how a row was made, and of what.
//!
//! Each is declared once, in the list at the end of this file. Its field, its place in the header, its reading and
//! writing and its entry in the manual all follow from that line.

use std::fmt;

use super::cell::text_cell;
use super::columns::Column;
use super::sheet::{Sheet, TableError};
use crate::trace::Lacks;

/// What a cell of these columns can hold.
trait Value: fmt::Display + Sized {
    /// The value of a cell that is not empty, unless that has been lost.
    fn read(sheet: &Sheet, column: usize) -> Result<Option<Self>, TableError>;
}

/// A spreadsheet rounds a long seed. That must not keep a table from opening, so the number is then unknown.
impl Value for u64 {
    fn read(sheet: &Sheet, column: usize) -> Result<Option<Self>, TableError> {
        Ok(sheet.text(column)?.parse().ok().or_else(|| sheet.count(column).ok()))
    }
}

impl Value for f64 {
    fn read(sheet: &Sheet, column: usize) -> Result<Option<Self>, TableError> {
        Ok(sheet.try_number(column))
    }
}

impl Value for String {
    fn read(sheet: &Sheet, column: usize) -> Result<Option<Self>, TableError> {
        Ok(Some(sheet.text(column)?.to_owned()))
    }
}

impl Value for Lacks {
    fn read(sheet: &Sheet, column: usize) -> Result<Option<Self>, TableError> {
        Ok(Some(sheet.text(column)?.to_owned().into()))
    }
}

/// Declares a choice that a table holds as a word.
macro_rules! words {
    ($(#[$about:meta])* $name:ident { $($(#[$meaning:meta])* $variant:ident = $word:literal,)* }) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$meaning])* $variant,)*
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.pad(match self { $(Self::$variant => $word,)* })
            }
        }

        impl Value for $name {
            fn read(sheet: &Sheet, column: usize) -> Result<Option<Self>, TableError> {
                match sheet.text(column)?.to_lowercase().as_str() {
                    $($word => Ok(Some(Self::$variant)),)*
                    _ => Err(sheet.cell_fault(column, &format!("one of {}", [$($word),*].join(", ")))),
                }
            }
        }
    };
}

words! {
    /// How the windows were chosen.
    Sampling {
        /// Every instruction ran, in one pass.
        Full = "full",
        /// Every instruction ran, in segments that each had a start of their own.
        Segments = "segments",
        /// They were drawn within strata.
        Stratified = "stratified",
        /// They lie at even distances.
        Systematic = "systematic",
        /// They were drawn from the whole trace.
        Random = "random",
        /// A plan listed them.
        Plan = "plan",
        /// Each is the end of a slice that was cut by a plan.
        Slices = "slices",
        /// The one window is the region of interest, after all that precedes it.
        Region = "region",
        /// Each is a number of transactions from a starting point.
        Transactions = "transactions",
    }
}

words! {
    /// The state in which the warm-up of a window started.
    Warming {
        /// The machine had seen every instruction before it.
        Continuous = "continuous",
        /// The machine was restored from a checkpoint, and warmed from there.
        Indexed = "indexed",
        /// The machine had seen only a part of the past: that in a slice, or some transactions.
        Partial = "partial",
        /// The machine was empty.
        Cold = "cold",
        /// The machine was empty, and the first use of each frame of the L2 counted as a hit.
        ColdHit = "cold-hit",
        /// The rows are from shards that were warmed in different ways, of which one was cold.
        Mixed = "mixed",
    }
}

words! {
    /// What was warmed less than it usually is, so that a window may start with a bias.
    Shortfall {
        /// Indexed warming was asked for on a machine whose caches a checkpoint cannot restore.
        Checkpoint = "checkpoint",
        /// The caches' lead was shorter than the default.
        Caches = "caches",
        /// The predictors' lead was shorter than the default.
        Predictors = "predictors",
        /// A slice held less of the past than the default.
        Slice = "slice",
        /// Short windows had too little detailed warm-up to fill the pipeline.
        WarmUp = "warm-up",
    }
}

words! {
    /// Where a trace came from.
    Origin {
        /// A program was recorded.
        Recorded = "recorded",
        /// It is another tool's, or was written as text.
        Imported = "imported",
        /// It was drawn from a profile.
        Synthetic = "synthetic",
    }
}

words! {
    /// Why a trace ends.
    End {
        /// The program exited with status 0.
        Exit = "exit",
        /// The program exited with another status.
        Failure = "failure",
        /// A signal killed the program.
        Signal = "signal",
        /// The trace was made with a limit, and reached it.
        Limit = "limit",
        /// The trace is a slice that leaves out later instructions.
        Slice = "slice",
        /// The trace is a slice that leaves out other threads.
        Thread = "thread",
        /// The rest was lost to damage.
        Salvage = "salvage",
    }
}

impl Sampling {
    /// Whether the windows were drawn by chance.
    pub fn is_draw(self) -> bool {
        Self::DRAWS.contains(&self)
    }

    /// The way of drawing windows that has this `word`.
    pub(super) fn of_draw(word: &str) -> Option<Self> {
        Self::DRAWS.into_iter().find(|draw| draw.to_string().eq_ignore_ascii_case(word))
    }

    const DRAWS: [Self; 3] = [Self::Stratified, Self::Systematic, Self::Random];
}

impl End {
    /// Whether the trace holds all that the program did up to where it, or the user, chose to stop.
    pub fn is_chosen(self) -> bool {
        matches!(self, Self::Exit | Self::Failure | Self::Limit | Self::Slice)
    }
}

impl Warming {
    /// Whether some window started on an empty machine.
    pub fn is_cold(self) -> bool {
        matches!(self, Self::Cold | Self::ColdHit | Self::Mixed)
    }

    /// What can be said of rows of which some had this warming, and some had `other`.
    fn beside(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            _ if self.is_cold() || other.is_cold() => Self::Mixed,
            (Self::Partial, _) | (_, Self::Partial) => Self::Partial,
            _ => Self::Indexed,
        }
    }
}

/// Declares [`Provenance`] from a list of columns, each with its type and its meaning.
macro_rules! provenance {
    ($($name:ident: $kind:ty = $meaning:literal,)*) => {
        /// How rows were made, and of what. A field is `None` where it does not apply, and in an older table.
        #[derive(Clone, Debug, Default, PartialEq)]
        #[non_exhaustive]
        pub struct Provenance {
            $(#[doc = $meaning] pub $name: Option<$kind>,)*
        }

        impl Provenance {
            /// The name and the meaning of each column, in the order of a table.
            pub const COLUMNS: &[Column] = &[$((stringify!($name), $meaning)),*];

            /// Its own values, and those of `other` where it has none.
            #[must_use]
            pub fn or(self, other: Self) -> Self {
                Self { $($name: self.$name.or(other.$name),)* }
            }

            pub(super) fn cells(&self) -> Vec<String> {
                let cell = |value: &dyn fmt::Display| text_cell(&value.to_string()).into_owned();
                vec![$(self.$name.as_ref().map_or_else(String::new, |value| cell(value))),*]
            }

            fn read(sheet: &Sheet, places: &[Option<usize>]) -> Result<Self, TableError> {
                let mut places = places.iter().map(|place| place.filter(|&column| !sheet.is_blank(column)));
                Ok(Self {
                    $($name: places.next().flatten().map_or(Ok(None), |column| Value::read(sheet, column))?,)*
                })
            }
        }
    };
}

provenance! {
    sampling: Sampling = "How the windows were chosen: `full`, `segments`, `stratified`, `systematic`, `random`, `plan`, \
        `slices`, `region` or `transactions`.",
    warming: Warming = "What preceded each window's warm-up: `continuous`, `indexed`, `cold` or `cold-hit`. It is `partial` \
        after only a slice or some transactions, and `mixed` if shards differed and one was cold.",
    seed: u64 = "The seed of whatever was random in the run.",
    warm_up: u64 = "The instructions, or else the transactions, that ran in detail before each window.",
    cache_warming: u64 = "With indexed warming, the value of `--cache-lead` that the run settled on.",
    predictor_warming: u64 = "The same for `--predictor-lead`.",
    short_warming: Shortfall = "What was warmed too briefly to be trusted, if anything: the `caches`, the `predictors`, a \
        `slice` or the detailed `warm-up`. It is `checkpoint` if indexed warming could not restore a cache.",
    target_error: f64 = "The error that decided the size of the sample, as in 0.02.",
    target_confidence: f64 = "The confidence of that error, as in 0.95.",
    config_position: u64 = "The machine's place among those of its run, counted from 1. The first is the baseline.",
    config_count: u64 = "The number of those machines.",
    ignored_settings: String = "The settings that make no difference to the machine, each with its cause and its remedy.",
    structures: String = "In a sample, a hash of each cache, each TLB and the predictors, after the counter of its misses. \
        Machines that agree in all of them differ only in timing.",
    thread: u64 = "The thread that ran alone. It is empty if all threads ran together.",
    trace_threads: u64 = "The number of threads in the trace.",
    trace_total: u64 = "The instructions of all those threads together.",
    trace_origin: Origin = "Whether the trace is `recorded`, `imported` or `synthetic`.",
    trace_skipped: u64 = "The program's instructions before the first one in the trace.",
    trace_end: End = "Why the trace ends, if that is known: `exit`, `failure`, `signal`, `limit`, `slice` or `salvage`. \
        It is `thread` for one thread that was cut from several.",
    trace_children: u64 = "The child processes that ran without being recorded.",
    trace_lacks: Lacks = "What an imported trace does not hold, such as `dependences` or `branches`.",
}

impl Provenance {
    /// Whether nothing is known, as of the rows of the first release.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// The columns that a table needs for rows with `all` of these: every one, unless nothing is known of any row.
    pub(super) fn header<'a>(mut all: impl Iterator<Item = &'a Self>) -> Vec<&'static str> {
        let columns = if all.all(Self::is_empty) { &[] } else { Self::COLUMNS };
        columns.iter().map(|column| column.0).collect()
    }

    /// Takes in another row of the same series. It may be from a shard that ran with other flags.
    fn add(&mut self, row: Self) {
        let warming = self.warming.zip(row.warming).map(|(own, other)| own.beside(other));
        *self = std::mem::take(self).or(row);
        self.warming = warming.or(self.warming);
    }
}

/// Reads these columns under one header.
#[derive(Default)]
pub(super) struct ProvenanceReader {
    /// The place of each column that the header has.
    places: Vec<Option<usize>>,
    /// The cells of the latest row that was read, and what they say. Most rows repeat them.
    cells: Vec<Vec<u8>>,
    latest: Provenance,
}

impl ProvenanceReader {
    pub(super) fn new(sheet: &Sheet) -> Self {
        let place = |name: &str| sheet.names().iter().position(|found| found == name);
        // A user may have added a `seed` or a `warming` of their own to an older table.
        let is_ours = sheet.has_row_ends()
            || place("config_position").is_some()
            || place("sampling").and(place("warming")).is_some();
        let places = Provenance::COLUMNS.iter().map(|column| place(column.0).filter(|_| is_ours)).collect();
        Self { places, ..Self::default() }
    }

    /// Whether the header has any of these columns.
    pub(super) fn is_present(&self) -> bool {
        self.places.iter().any(Option::is_some)
    }

    pub(super) fn has(&self, column: usize) -> bool {
        self.places.contains(&Some(column))
    }

    /// Adds the sheet's row to what is `known` of its series. `continues` says that the row before was of that too.
    pub(super) fn read(
        &mut self,
        sheet: &Sheet,
        known: &mut Provenance,
        continues: bool,
    ) -> Result<(), TableError> {
        let cells = self.places.iter().flatten().map(|&column| sheet.bytes(column));
        if !cells.clone().eq(&self.cells) {
            (self.latest, self.cells) =
                (Provenance::read(sheet, &self.places)?, cells.map(Vec::from).collect());
        } else if continues {
            return Ok(());
        }
        known.add(self.latest.clone());
        Ok(())
    }
}
