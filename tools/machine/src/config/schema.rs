//! The values of a machine's parameters. `parameters` says what each one means.

use crate::choice::{BtbKind, CoreKind, HistoryKind, PredictorKind, PrefetcherKind, Replacement};

/// The most entries of the ROB and of each queue.
pub(crate) const MAX_QUEUE: u64 = 4096;

/// How many cycles ahead a core keeps track of its units, unless its ROB needs more.
pub(crate) const HORIZON: u64 = 1 << 15;

/// A kind of execution unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unit {
    IntAlu,
    IntMul,
    FpAlu,
    FpMul,
}

/// A computation with a latency of its own, in the order of [`OPERATIONS`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    IntAlu,
    IntMul,
    IntDiv,
    FpAdd,
    FpCompare,
    FpConvert,
    FpMul,
    FpMulAdd,
    FpDiv,
    FpSqrt,
    VectorAlu,
    VectorMul,
}

/// The name of each operation, and the unit that runs it.
pub(crate) const OPERATIONS: [(&str, Unit); 12] = [
    ("int_alu", Unit::IntAlu),
    ("int_mul", Unit::IntMul),
    ("int_div", Unit::IntMul),
    ("fp_add", Unit::FpAlu),
    ("fp_compare", Unit::FpAlu),
    ("fp_convert", Unit::FpAlu),
    ("fp_mul", Unit::FpMul),
    ("fp_mul_add", Unit::FpMul),
    ("fp_div", Unit::FpMul),
    ("fp_sqrt", Unit::FpMul),
    ("vector_alu", Unit::FpAlu),
    ("vector_mul", Unit::FpMul),
];

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct CoreConfig {
    pub(crate) kind: CoreKind,
    pub(crate) clock_mhz: u64,
    pub(crate) fetch_width: u64,
    pub(crate) dispatch_width: u64,
    pub(crate) issue_width: u64,
    pub(crate) commit_width: u64,
    pub(crate) fetch_queue: u64,
    pub(crate) taken_per_cycle: u64,
    pub(crate) rob: u64,
    pub(crate) lsq: u64,
    pub(crate) store_queue: u64,
    pub(crate) registers: u64,
    pub(crate) memory_ports: u64,
    pub(crate) eliminate_moves: bool,
    /// By [`Unit`].
    pub(crate) units: [u64; 4],
    /// By [`Operation`].
    pub(crate) latency: [u64; OPERATIONS.len()],
    pub(crate) interval: [u64; OPERATIONS.len()],
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct CacheConfig {
    pub(crate) size: u64,
    pub(crate) ways: u64,
    pub(crate) line: u64,
    pub(crate) latency: u64,
    pub(crate) mshrs: u64,
    pub(crate) replacement: Replacement,
    pub(crate) prefetcher: PrefetcherKind,
    pub(crate) prefetch_degree: u64,
    pub(crate) scatter_pages: bool,
    pub(crate) perfect: bool,
}

/// A TLB, or the BTB, which has no pages.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct BufferConfig {
    pub(crate) entries: u64,
    pub(crate) ways: u64,
    pub(crate) page: u64,
    pub(crate) miss_penalty: u64,
    pub(crate) perfect: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct BranchConfig {
    pub(crate) predictor: PredictorKind,
    pub(crate) entries: u64,
    pub(crate) history: u64,
    pub(crate) local_histories: u64,
    pub(crate) combined_with: HistoryKind,
    pub(crate) penalty: u64,
    pub(crate) return_stack: u64,
    pub(crate) perfect_returns: bool,
    pub(crate) filter_entries: u64,
    pub(crate) indirect_entries: u64,
    pub(crate) indirect_history: u64,
    pub(crate) perfect_indirect: bool,
}

/// How threads take turns on the cores, in cycles.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Scheduling {
    /// How long a thread keeps its core while another waits for one.
    pub quantum: u64,
    /// What it takes a core to go from one thread to another.
    pub switch_cycles: u64,
    /// From a thread's being woken to its being able to run.
    pub wake_latency: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct SystemConfig {
    pub(crate) cores: u64,
    pub(crate) shared_l3: bool,
    pub(crate) transfer_latency: u64,
    pub(crate) upgrade_latency: u64,
    pub(crate) exclusive_state: bool,
    pub(crate) scheduling: Scheduling,
}

/// Every parameter of a machine. They are reached by name: see [`set`](Self::set) and [`list`](Self::list).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Config {
    pub(crate) core: CoreConfig,
    pub(crate) l1i: CacheConfig,
    pub(crate) l1d: CacheConfig,
    pub(crate) l2: CacheConfig,
    pub(crate) l3: CacheConfig,
    pub(crate) memory_latency: u64,
    pub(crate) memory_latency_ns: u64,
    pub(crate) cycles_per_line: u64,
    pub(crate) itlb: BufferConfig,
    pub(crate) dtlb: BufferConfig,
    pub(crate) btb: BufferConfig,
    pub(crate) btb_kind: BtbKind,
    pub(crate) branch: BranchConfig,
    pub(crate) system: SystemConfig,
}

impl Config {
    pub(super) fn blank() -> Self {
        let ([l1i, l1d, l2, l3], [itlb, dtlb, btb], core, branch) = Default::default();
        Self {
            core,
            l1i,
            l1d,
            l2,
            l3,
            memory_latency: 0,
            memory_latency_ns: 0,
            cycles_per_line: 0,
            itlb,
            dtlb,
            btb,
            btb_kind: BtbKind::default(),
            branch,
            system: SystemConfig::default(),
        }
    }

    pub(crate) fn has_l3(&self) -> bool {
        self.l3.size > 0 || self.l3.perfect
    }
}
