//! The columns of the tables that the tools write. Each is declared once, with its meaning.
//!
//! The machine's counters are declared with the machine, and the columns that say how a row was made with
//! [`Provenance`](super::Provenance). In a name, `<...>` stands for each of its kind.

/// The name and the meaning of a column.
pub type Column = (&'static str, &'static str);

/// The names of `columns`.
pub const fn names<const N: usize>(columns: [Column; N]) -> [&'static str; N] {
    let (mut names, mut place) = ([""; N], 0);
    while place < N {
        names[place] = columns[place].0;
        place += 1;
    }
    names
}

const TRACE: Column = ("trace", "The name of the trace, or of its thread that ran.");
const TRACE_ID: Column = ("trace_id", "The identity of that trace, which is a hash of its instructions.");
const TRACE_LENGTH: Column = ("trace_instructions", "The length of that trace.");
const START: Column = ("start", "The position of the window's first instruction, counted from 0.");
const LENGTH: Column = ("instructions", "The length of the window.");
const STRATUM: Column = ("stratum", "The part of the trace that the window was drawn from.");
const WEIGHT: Column = ("weight", "The number of the trace's instructions that the window stands for.");
const CONFIG: Column = ("config", "The name of the machine.");
const CONFIG_ID: Column = ("config_id", "A hash of the machine's parameters and of the model's revision.");
const FUNCTION: Column = ("function", "The name of the function.");
const OBJECT: Column = ("object", "The program or library that holds the function.");

/// The clock, in a units table and in a table by function.
pub const CLOCK: Column = ("clock_mhz", "The frequency of the machine's clock.");

/// What the plan of a sample has after the columns of every plan.
pub const DRAWN: Column = (
    "sampling",
    "In the plan of a sample, how it was drawn: `stratified`, `systematic` or `random`. Its results then say so too.",
);

/// The last column of a plan, a units table and a table by function.
pub const ROW_END: Column = (
    "row_end",
    "The word `end`, by which a row that was cut off is told from a whole one. It is always the last column.",
);

/// What is known of every window of a trace, in a units table.
pub const COVARIATES: Column = (
    "covariates",
    "In a sample that used the summaries, the misses of each stand-in beyond the trace's mean, with spaces between \
     them. `estimate` corrects the weights by them.",
);

/// The columns of a plan, with which a units table starts too.
pub const PLAN: [Column; 7] = [TRACE, TRACE_ID, TRACE_LENGTH, START, LENGTH, STRATUM, WEIGHT];

/// The columns that follow those in a units table.
pub const RUN: [Column; 4] = [
    CONFIG,
    CONFIG_ID,
    ("run", "The number of a perturbed run, counted from 0."),
    ("cycles", "The cycles of the window. A cycle that two windows share is divided between them."),
];

/// The time that cores were idle, which is a part of the CPI stack in a replay on several cores.
pub const IDLE: Column = ("stack_idle", "The cycles in which the mean core had no thread to run.");

/// What else such a replay counts.
pub const CORE_COUNTERS: [Column; 7] = [
    ("committed", "The instructions that really ran."),
    ("transactions", "The transactions that were measured, or 0 if the run does not count them."),
    ("transfers", "The lines that came from another core's cache."),
    ("invalidations", "The copies of lines that another core's store removed."),
    ("upgrades", "The stores to a line that their core held, but had to ask to own."),
    ("context_switches", "How often a core changed its thread."),
    ("lock_waits", "How often a thread had to wait for a lock."),
];

/// The end of each trace, where several run together.
pub const TRACE_END: Column =
    ("cycles_of_trace_<n>", "With several traces, the cycles until the n-th one ended.");

/// How a replay on several cores was set up.
pub const CORE_SETTINGS: [Column; 5] = [
    ("cores", "The number of cores."),
    ("threads", "The number of threads."),
    ("runs", "How many runs were asked for."),
    ("perturb_ns", "The most nanoseconds that were added at random to a miss of the L2."),
    ("first_transaction", "The number of the transaction at which the window starts."),
];

/// The columns that follow those of a plan in the plan of a slice.
pub const SLICE_SOURCE: [Column; 4] = [
    ("source_id", "The identity of the trace that the slice was cut from."),
    ("source_instructions", "The length of that trace."),
    ("source_start", "The position of the window in that trace."),
    ("source_weight", "The weight of the window in that trace."),
];

/// The columns of a table by function, before its counters.
pub const FUNCTIONS: [Column; 10] = [
    TRACE,
    TRACE_ID,
    TRACE_LENGTH,
    CONFIG,
    CONFIG_ID,
    CLOCK,
    FUNCTION,
    OBJECT,
    (
        "instructions",
        "The instructions that ran in the function, without those of the functions that it calls.",
    ),
    ("cycles", "The cycles of those instructions."),
];

/// The columns of a map from the dimensions of basic block vectors to code.
pub const BLOCK_MAP: [Column; 5] = [
    ("dimension", "The number of the block in the vectors."),
    ("address", "The address of its first instruction."),
    ("instructions", "The number of its instructions."),
    FUNCTION,
    OBJECT,
];

/// The columns of a curve of misses by the size of a cache.
pub const MISS_CURVE: [Column; 6] = [
    ("line", "The bytes of a cache line."),
    ("lines", "The lines of a fully associative cache with LRU replacement."),
    ("bytes", "The size of that cache."),
    ("accesses", "All accesses to data."),
    ("misses", "The accesses that miss that cache."),
    ("miss_ratio", "The misses over the accesses."),
];

/// The columns of the list of files to which a plan's windows were exported.
pub const EXPORTED_WINDOWS: [Column; 7] = [
    ("file", "The path of the window's file."),
    ("warm_up", "The instructions that the file has before its window."),
    START,
    LENGTH,
    STRATUM,
    WEIGHT,
    ("share", "That weight over the length of the trace."),
];
