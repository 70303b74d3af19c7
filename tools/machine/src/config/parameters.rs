//! Each parameter's name, range and meaning, declared once for TOML, `--set`, the list and the dump.

use std::ops::RangeInclusive;

use super::field::Field;
use super::schema::{
    BranchConfig, BufferConfig, CacheConfig, Config, CoreConfig, MAX_QUEUE, OPERATIONS, SystemConfig,
};
use crate::plugin::registry::{POLICIES, PREDICTORS, PREFETCHERS};

const MAX_WIDTH: u64 = 64;
const MAX_CYCLES: u64 = 10_000;
const MAX_NANOSECONDS: u64 = 1_000;
const MAX_ENTRIES: u64 = 1 << 22;

pub(super) struct Parameter<'a> {
    table: &'static str,
    name: &'static str,
    pub(super) field: Field<'a>,
    meaning: &'static str,
}

/// A parameter, in words.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Listing {
    /// Its name, as in `l2.size`.
    pub key: String,
    /// Its value.
    pub value: String,
    /// The values that it may take.
    pub allowed: String,
    /// What it means.
    pub meaning: &'static str,
}

impl Parameter<'_> {
    pub(super) fn key(&self) -> String {
        format!("{}.{}", self.table, self.name)
    }

    pub(super) fn is_called(&self, key: &str) -> bool {
        key.split_once('.') == Some((self.table, self.name))
    }

    pub(super) fn listing(&self) -> Listing {
        Listing {
            key: self.key(),
            value: self.field.value(),
            allowed: self.field.allowed(),
            meaning: self.meaning,
        }
    }
}

/// Collects parameters, one TOML table after another.
#[derive(Default)]
struct Declarations<'a> {
    table: &'static str,
    all: Vec<Parameter<'a>>,
}

impl<'a> Declarations<'a> {
    fn add(&mut self, name: &'static str, field: Field<'a>, meaning: &'static str) {
        self.all.push(Parameter { table: self.table, name, field, meaning });
    }

    fn count(
        &mut self,
        name: &'static str,
        value: &'a mut u64,
        range: RangeInclusive<u64>,
        meaning: &'static str,
    ) {
        self.add(name, Field::Count(value, range), meaning);
    }

    fn core(&mut self, core: &'a mut CoreConfig) {
        self.table = "core";
        self.add(
            "kind",
            Field::choice(&mut core.kind),
            "a blocking core runs an instruction a cycle, and waits for each miss",
        );
        self.count("clock_mhz", &mut core.clock_mhz, 1..=100_000, "the clock, which turns cycles into time");
        self.count(
            "fetch_width",
            &mut core.fetch_width,
            1..=MAX_WIDTH,
            "micro-ops fetched in a cycle (core.width sets all four widths)",
        );
        self.count(
            "dispatch_width",
            &mut core.dispatch_width,
            1..=MAX_WIDTH,
            "micro-ops that enter the ROB in a cycle",
        );
        self.count(
            "issue_width",
            &mut core.issue_width,
            1..=MAX_WIDTH,
            "loads, computations and stores that start in a cycle",
        );
        self.count(
            "commit_width",
            &mut core.commit_width,
            1..=MAX_WIDTH,
            "micro-ops that leave the ROB in a cycle",
        );
        self.count(
            "fetch_queue",
            &mut core.fetch_queue,
            1..=MAX_QUEUE,
            "micro-ops fetched and not yet dispatched",
        );
        self.count(
            "taken_per_cycle",
            &mut core.taken_per_cycle,
            1..=MAX_WIDTH,
            "taken branches fetched in a cycle",
        );
        self.count(
            "window",
            &mut core.rob,
            1..=MAX_QUEUE,
            "micro-ops in flight: entries of the reorder buffer (ROB)",
        );
        self.count(
            "load_store_queue",
            &mut core.lsq,
            1..=MAX_QUEUE,
            "loads and stores in flight: entries of the load/store queue (LSQ)",
        );
        self.count(
            "store_queue",
            &mut core.store_queue,
            1..=MAX_QUEUE,
            "the champsim core's stores in flight; its load_store_queue holds loads alone",
        );
        self.count(
            "registers",
            &mut core.registers,
            4..=MAX_QUEUE,
            "the champsim core's physical registers for results in flight",
        );
        self.count(
            "memory_ports",
            &mut core.memory_ports,
            1..=MAX_WIDTH,
            "loads and stores that start in a cycle",
        );
        self.add(
            "eliminate_moves",
            Field::Flag(&mut core.eliminate_moves),
            "a copy between registers takes no unit and no time",
        );
        self.table = "units";
        let meanings = [
            ("int_alu", "units for integer arithmetic, moves and branches"),
            ("int_mul", "units for integer multiplication and division"),
            ("fp_alu", "units for floating-point addition, comparison and conversion, and vector arithmetic"),
            ("fp_mul", "units for floating-point and vector multiplication, division and square roots"),
        ];
        for (count, (name, meaning)) in core.units.iter_mut().zip(meanings) {
            self.count(name, count, 1..=MAX_WIDTH, meaning);
        }
        let tables = [
            ("latency", &mut core.latency, "cycles until the result"),
            ("interval", &mut core.interval, "cycles until the unit is free again: 1 if it is pipelined"),
        ];
        for (table, values, meaning) in tables {
            self.table = table;
            for (value, (name, _)) in values.iter_mut().zip(OPERATIONS) {
                self.count(name, value, 1..=255, meaning);
            }
        }
    }

    fn cache(&mut self, table: &'static str, cache: &'a mut CacheConfig) {
        self.table = table;
        let (sizes, meaning) = match table {
            "l3" => (0..=1 << 30, "capacity, or 0 for no L3"),
            "l2" => (64..=1 << 30, "capacity"),
            _ => (64..=1 << 26, "capacity"),
        };
        self.add("size", Field::Size(&mut cache.size, sizes), meaning);
        self.count("ways", &mut cache.ways, 1..=1024, "lines in a set");
        self.add("line", Field::Table(&mut cache.line, 16..=4096), "bytes in a line");
        match table {
            "l1i" => {}
            "l1d" => self.count(
                "latency",
                &mut cache.latency,
                1..=MAX_CYCLES,
                "cycles from a load's issue to its result, on a hit",
            ),
            _ => self.count(
                "latency",
                &mut cache.latency,
                0..=MAX_CYCLES,
                "cycles that this level adds to those above it",
            ),
        }
        if matches!(table, "l1d" | "l2") {
            self.count(
                "miss_registers",
                &mut cache.mshrs,
                1..=256,
                "misses in flight: miss status holding registers (MSHRs)",
            );
        }
        self.add(
            "replacement",
            Field::pluggable(&mut cache.replacement, POLICIES.names()),
            "which line of a full set goes",
        );
        if table != "l3" {
            self.add(
                "prefetcher",
                Field::pluggable(&mut cache.prefetcher, PREFETCHERS.names()),
                "acts on a miss, and on the first use of a prefetched line",
            );
            self.count(
                "prefetch_degree",
                &mut cache.prefetch_degree,
                1..=32,
                "lines or strides that it runs ahead",
            );
        }
        if matches!(table, "l2" | "l3") {
            self.add(
                "scatter_pages",
                Field::Flag(&mut cache.scatter_pages),
                "sets are chosen as if each 4KiB page lay at a random physical address",
            );
        }
        self.add("perfect", Field::Flag(&mut cache.perfect), "every access hits");
    }

    fn buffer(&mut self, table: &'static str, buffer: &'a mut BufferConfig) {
        self.table = table;
        self.count("entries", &mut buffer.entries, 1..=MAX_ENTRIES, "capacity");
        self.count("ways", &mut buffer.ways, 1..=1024, "entries in a set");
        if table != "btb" {
            self.add("page", Field::Size(&mut buffer.page, 4096..=1 << 30), "bytes in a page");
        }
        self.count("miss_penalty", &mut buffer.miss_penalty, 0..=MAX_CYCLES, "cycles that a miss adds");
        self.add("perfect", Field::Flag(&mut buffer.perfect), "every lookup hits");
    }

    fn system(&mut self, system: &'a mut SystemConfig) {
        self.table = "system";
        self.count("cores", &mut system.cores, 1..=64, "cores, each with its own L1s and L2");
        self.add(
            "shared_l3",
            Field::Flag(&mut system.shared_l3),
            "with an L3, all cores share it and one memory bus; otherwise each has its own",
        );
        self.count(
            "transfer_latency",
            &mut system.transfer_latency,
            0..=MAX_CYCLES,
            "cycles that a line from another core adds to the L2's",
        );
        self.count(
            "upgrade_latency",
            &mut system.upgrade_latency,
            0..=MAX_CYCLES,
            "cycles that the right to write a shared line adds to the L2's",
        );
        self.add(
            "exclusive_state",
            Field::Flag(&mut system.exclusive_state),
            "MOESI: the only reader of a line may write it without asking",
        );
        let scheduling = &mut system.scheduling;
        self.count(
            "quantum",
            &mut scheduling.quantum,
            1..=1 << 40,
            "cycles that a thread keeps its core while another waits for one",
        );
        self.count(
            "switch_cycles",
            &mut scheduling.switch_cycles,
            0..=1 << 20,
            "cycles that a core takes to go from one thread to another",
        );
        self.count(
            "wake_latency",
            &mut scheduling.wake_latency,
            0..=1 << 20,
            "cycles from a thread's being woken to its being able to run",
        );
    }

    fn branch(&mut self, branch: &'a mut BranchConfig) {
        self.table = "branch";
        self.add(
            "predictor",
            Field::pluggable(&mut branch.predictor, PREDICTORS.names()),
            "predicts directions; `perfect` knows every target too",
        );
        self.add(
            "entries",
            Field::Table(&mut branch.entries, 16..=MAX_ENTRIES),
            "counters in each of its main tables",
        );
        self.count(
            "history",
            &mut branch.history,
            1..=1000,
            "bits of history, at most a table's index; for TAGE, of the longest",
        );
        self.add(
            "local_histories",
            Field::Table(&mut branch.local_histories, 1..=MAX_ENTRIES),
            "history registers of `two-level`",
        );
        self.add(
            "combined_with",
            Field::choice(&mut branch.combined_with),
            "what `combined` has beside a bimodal table",
        );
        self.count(
            "penalty",
            &mut branch.penalty,
            2..=MAX_CYCLES,
            "cycles that a misprediction costs at least",
        );
        self.table = "return_stack";
        self.count(
            "entries",
            &mut branch.return_stack,
            0..=MAX_QUEUE,
            "depth of the return address stack (RAS); with 0, returns are indirect jumps",
        );
        self.add("perfect", Field::Flag(&mut branch.perfect_returns), "every return is predicted");
        self.table = "indirect";
        self.add(
            "filter_entries",
            Field::Table(&mut branch.filter_entries, 1..=MAX_ENTRIES),
            "first stage: the last target of each branch",
        );
        self.add(
            "entries",
            Field::Table(&mut branch.indirect_entries, 0..=MAX_ENTRIES),
            "second stage: targets by path, or 0 for none",
        );
        self.count("history", &mut branch.indirect_history, 1..=8, "earlier targets in a path");
        self.add(
            "perfect",
            Field::Flag(&mut branch.perfect_indirect),
            "every indirect jump and call is predicted",
        );
    }
}

impl Config {
    pub(super) fn parameters(&mut self) -> Vec<Parameter<'_>> {
        let mut list = Declarations::default();
        list.core(&mut self.core);
        for (table, cache) in
            [("l1i", &mut self.l1i), ("l1d", &mut self.l1d), ("l2", &mut self.l2), ("l3", &mut self.l3)]
        {
            list.cache(table, cache);
        }
        list.table = "memory";
        list.count(
            "latency",
            &mut self.memory_latency,
            0..=MAX_CYCLES,
            "cycles that memory adds to the caches'",
        );
        list.count(
            "latency_ns",
            &mut self.memory_latency_ns,
            0..=MAX_NANOSECONDS,
            "nanoseconds on top of `latency`, which take more cycles at a faster clock",
        );
        list.count(
            "cycles_per_line",
            &mut self.cycles_per_line,
            0..=MAX_CYCLES,
            "bandwidth: bus time of a read or write, or 0 for no limit",
        );
        for (table, buffer) in [("itlb", &mut self.itlb), ("dtlb", &mut self.dtlb), ("btb", &mut self.btb)] {
            list.buffer(table, buffer);
        }
        list.add(
            "kind",
            Field::choice(&mut self.btb_kind),
            "`direct` holds direct branches; `champsim` predicts all targets as basic_btb does",
        );
        list.branch(&mut self.branch);
        list.system(&mut self.system);
        list.all
    }
}
