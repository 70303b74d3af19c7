//! The core, one cycle at a time, with an oldest-first scheduler that cannot see ahead.

use std::collections::{HashMap, VecDeque};

use simstrata_format::trace::Class;

use super::Parameters;
use super::front::{Fill, Op};
use super::memory::Memory;

const NEVER: u64 = u64::MAX;

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// A store that does not load waits for its address.
    Address,
    Load,
    /// The load has issued, and would hit at this cycle.
    Data(u64),
    Compute,
    Store,
    Finished,
}

/// An operation between dispatch and its last issue.
struct Waiting {
    op: usize,
    phase: Phase,
    /// The cycle from which its next phase may start.
    from: u64,
    translated: u64,
    data: Vec<usize>,
    address: Vec<usize>,
    stores: Vec<usize>,
}

struct Core<'a> {
    ops: &'a [Op],
    memory: Memory<'a>,
    now: u64,
    /// For each operation, when its registers are written and when it may commit.
    result: Vec<u64>,
    done: Vec<u64>,
    /// Operations before these have been fetched, dispatched and committed.
    fetched: usize,
    dispatched: usize,
    committed: usize,
    /// How many of the obstacles before the next operation fetch has dealt with, and until when it stalls.
    obstacles_passed: usize,
    stalled_until: u64,
    writers: [Option<usize>; 256],
    queue: VecDeque<usize>,
    waiting: Vec<Waiting>,
    /// When each unit of each kind is free, and for each class its kind of unit, latency and interval.
    units: [Vec<u64>; 4],
    timings: Vec<Option<(usize, u64, u64)>>,
    limits: HashMap<&'static str, u64>,
}

fn timing(parameters: &Parameters, class: Class) -> Option<(usize, u64, u64)> {
    let (unit, name) = match class {
        Class::Nop => return None,
        Class::Move | Class::VectorMove if parameters.is("core.eliminate_moves", "true") => return None,
        Class::Move | Class::IntAlu | Class::Branch | Class::Serialize => (0, "int_alu"),
        Class::IntMul => (1, "int_mul"),
        Class::IntDiv => (1, "int_div"),
        Class::FpAdd => (2, "fp_add"),
        Class::FpCompare => (2, "fp_compare"),
        Class::FpConvert => (2, "fp_convert"),
        Class::VectorMove | Class::VectorAlu => (2, "vector_alu"),
        Class::FpMul => (3, "fp_mul"),
        Class::FpMulAdd => (3, "fp_mul_add"),
        Class::FpDiv => (3, "fp_div"),
        Class::FpSqrt => (3, "fp_sqrt"),
        Class::VectorMul => (3, "vector_mul"),
    };
    Some((unit, parameters.get(&format!("latency.{name}")), parameters.get(&format!("interval.{name}"))))
}

const LIMITS: &str = "core.fetch_width core.dispatch_width core.issue_width core.commit_width core.fetch_queue core.rob \
    core.lsq core.memory_ports core.taken_per_cycle branch.penalty btb.miss_penalty itlb.miss_penalty \
    dtlb.miss_penalty l1d.latency";

impl Core<'_> {
    fn commit(&mut self) {
        for _ in 0..self.limits["core.commit_width"] {
            if self.committed < self.dispatched && self.done[self.committed] <= self.now {
                self.committed += 1;
            }
        }
        // A store leaves the queue only when its line is there.
        let has_lines = |op: usize| {
            self.ops[op]
                .access
                .iter()
                .flat_map(|access| &access.fills)
                .all(|&fill| self.memory.has_arrived(fill, self.now))
        };
        while self.queue.front().is_some_and(|&op| op < self.committed && has_lines(op)) {
            self.queue.pop_front();
        }
    }

    /// Asks for the lines of an access, and returns when it has its translation.
    fn start_access(&mut self, op: usize) -> u64 {
        let access = self.ops[op].access.as_ref().unwrap();
        let translated = self.now + if access.walks { self.limits["dtlb.miss_penalty"] } else { 0 };
        for &fill in &access.fills {
            // A line whose page needs a walk cannot be asked for sooner by another access.
            let walks = access.walks || self.memory.is_behind_walk(fill);
            self.memory.ask(fill, self.now + if walks { self.limits["dtlb.miss_penalty"] } else { 0 });
        }
        translated
    }

    /// Takes an operation through its next phase, if it can go. `free` holds issue slots and memory ports.
    fn advance(&mut self, entry: &mut Waiting, free: &mut [u64; 2]) -> bool {
        let (now, op) = (self.now, &self.ops[entry.op]);
        let have =
            |times: &[u64], producers: &[usize]| producers.iter().all(|&producer| times[producer] <= now);
        let can_access = |core: &Self| free[0] > 0 && free[1] > 0 && have(&core.result, &entry.address);
        let writes = op.access.as_ref().is_some_and(|access| access.slot.access().writes());
        match entry.phase {
            _ if entry.from > now => return false,
            Phase::Address if have(&self.result, &entry.address) => {
                (entry.translated, entry.phase) = (self.start_access(entry.op), Phase::Compute);
            }
            Phase::Load if can_access(self) && have(&self.done, &entry.stores) => {
                *free = free.map(|count| count - 1);
                entry.phase = Phase::Data(self.start_access(entry.op) + self.limits["l1d.latency"]);
            }
            Phase::Data(hit)
                if hit <= now
                    && op
                        .access
                        .iter()
                        .flat_map(|access| &access.fills)
                        .all(|&fill| self.memory.has_arrived(fill, now)) =>
            {
                entry.phase = Phase::Compute;
            }
            Phase::Compute if have(&self.result, &entry.data) => {
                if let Some((kind, latency, interval)) =
                    op.class.and_then(|class| self.timings[class as usize])
                {
                    let Some(unit) =
                        self.units[kind].iter_mut().find(|free_at| **free_at <= now && free[0] > 0)
                    else {
                        return false;
                    };
                    (*unit, entry.from, free[0]) = (now + interval, now + latency, free[0] - 1);
                }
                self.result[entry.op] = entry.from.max(now);
                (entry.phase, self.done[entry.op]) =
                    if writes { (Phase::Store, NEVER) } else { (Phase::Finished, entry.from.max(now)) };
            }
            Phase::Store if can_access(self) => {
                *free = free.map(|count| count - 1);
                self.done[entry.op] = 1 + now.max(entry.translated);
                entry.phase = Phase::Finished;
            }
            _ => return false,
        }
        true
    }

    fn issue(&mut self) {
        let mut free = [self.limits["core.issue_width"], self.limits["core.memory_ports"]];
        let mut waiting = std::mem::take(&mut self.waiting);
        waiting.retain_mut(|entry| {
            while self.advance(entry, &mut free) {}
            entry.phase != Phase::Finished
        });
        self.waiting = waiting;
    }

    /// Whether fetch has got through all that lies before the next operation.
    fn clear_obstacles(&mut self) -> bool {
        let op = &self.ops[self.fetched];
        while self.stalled_until <= self.now {
            match self.obstacles_passed {
                0 if op.after_mispredict => match self.result[self.fetched - 1] {
                    NEVER => return false,
                    // The penalty includes the two cycles from a branch's dispatch to its result.
                    resolved => self.stalled_until = resolved + self.limits["branch.penalty"] - 2,
                },
                0 if op.after_btb_miss => self.stalled_until = self.now + self.limits["btb.miss_penalty"],
                1 if op.walks => self.stalled_until = self.now + self.limits["itlb.miss_penalty"],
                0 | 1 => {}
                line => {
                    let Some(&fill) = op.fills.get(line - 2) else { return true };
                    self.memory.ask(fill, self.now);
                    if !self.memory.has_arrived(fill, self.now) {
                        return false;
                    }
                }
            }
            self.obstacles_passed += 1;
        }
        false
    }

    fn fetch(&mut self) {
        let mut taken = 0;
        for _ in 0..self.limits["core.fetch_width"] {
            let may_go_on = self.fetched < self.ops.len() && taken < self.limits["core.taken_per_cycle"];
            if !may_go_on
                || !self.clear_obstacles()
                || (self.fetched - self.dispatched) as u64 == self.limits["core.fetch_queue"]
            {
                return;
            }
            taken += u64::from(self.ops[self.fetched].taken);
            (self.fetched, self.obstacles_passed) = (self.fetched + 1, 0);
        }
    }

    fn dispatch(&mut self) {
        for _ in 0..self.limits["core.dispatch_width"] {
            let (number, in_flight) = (self.dispatched, (self.dispatched - self.committed) as u64);
            let Some(op) = self.ops[..self.fetched].get(number) else { return };
            let queue_is_full = op.access.is_some() && self.queue.len() as u64 == self.limits["core.lsq"];
            if in_flight == self.limits["core.rob"] || queue_is_full || (op.drains && in_flight > 0) {
                return;
            }
            let producers = |registers: &[u8]| {
                registers.iter().filter_map(|&register| self.writers[usize::from(register)]).collect()
            };
            let mut entry = Waiting {
                op: number,
                phase: Phase::Compute,
                from: self.now + 1,
                translated: 0,
                data: producers(&op.sources),
                address: Vec::new(),
                stores: Vec::new(),
            };
            if let Some(access) = &op.access {
                entry.address = producers(&access.slot.registers());
                entry.phase = if access.slot.access().reads() { Phase::Load } else { Phase::Address };
                // Each byte comes from the youngest store in flight that writes it.
                let writes = |older: &&usize, byte| {
                    self.ops[**older]
                        .access
                        .as_ref()
                        .is_some_and(|a| a.slot.access().writes() && a.bytes.contains(&byte))
                };
                entry.stores.extend(
                    access
                        .bytes
                        .clone()
                        .filter_map(|byte| self.queue.iter().rev().find(|older| writes(older, byte))),
                );
                self.queue.push_back(number);
            }
            op.destinations.iter().for_each(|&register| self.writers[usize::from(register)] = Some(number));
            self.waiting.push(entry);
            self.dispatched += 1;
        }
    }
}

/// The cycle in which the last of `ops` commits.
pub fn run(parameters: &Parameters, ops: &[Op], fills: &[Fill]) -> u64 {
    let mut core = Core {
        ops,
        memory: Memory::new(parameters, fills),
        now: 0,
        result: vec![NEVER; ops.len()],
        done: vec![NEVER; ops.len()],
        fetched: 0,
        dispatched: 0,
        committed: 0,
        obstacles_passed: 0,
        stalled_until: 0,
        writers: [None; 256],
        queue: VecDeque::new(),
        waiting: Vec::new(),
        units: ["int_alu", "int_mul", "fp_alu", "fp_mul"]
            .map(|kind| vec![0; parameters.get(&format!("units.{kind}")) as usize]),
        timings: Class::ALL.iter().map(|&class| timing(parameters, class)).collect(),
        limits: LIMITS.split_whitespace().map(|key| (key, parameters.get(key))).collect(),
    };
    while core.committed < ops.len() {
        core.now += 1;
        core.memory.step(core.now);
        core.issue();
        core.commit();
        core.fetch();
        core.dispatch();
        core.memory.step(core.now);
    }
    core.now
}
