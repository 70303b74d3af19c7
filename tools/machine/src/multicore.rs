//! Several cores, each with its own L1s and L2, kept coherent.
//!
//! A core runs a span at a time, and its accesses reach the other caches all at once. So the caller must
//! keep the cores close in time, and [`Multicore::stride`] says how close: cores that fight over a line
//! take turns by the block, and the others by the thousand instructions.

use simstrata_stats::Random;
use twox_hash::XxHash3_64;

use crate::config::key::system::SystemKey;
use crate::config::key::timing::CoreKey;
use crate::config::schema::Config;
use crate::counters::Counters;
use crate::error::ConfigError;
use crate::frontend::Frontend;
use crate::memory::coherence::{Port, Snooping, Traffic};
use crate::memory::hierarchy::Hierarchy;
use crate::memory::lower_levels::L3;
use crate::outcome::Stages;
use crate::program::Program;
use crate::span::Span;
use crate::timing::Core;
use crate::timing::misses::Bus;

const LONGEST_STRIDE: u64 = 1024;

/// What is added to each miss of an L2, to bring out a program's variability (Alameldeen and Wood, section 3.3).
#[derive(Clone, Copy, Debug, Default)]
pub struct Perturbation {
    nanoseconds: u32,
    seed: u64,
}

impl Perturbation {
    /// A whole number of nanoseconds from 0 to `nanoseconds`, each as likely as any other. Any change of
    /// `seeds` gives an unrelated sequence.
    pub fn new(nanoseconds: u32, seeds: [u64; 3]) -> Self {
        Self { nanoseconds, seed: XxHash3_64::oneshot(bytemuck::cast_slice(&seeds)) }
    }
}

struct Node {
    frontend: Frontend,
    core: Core,
    idle_cycles: u64,
    stride: u64,
}

/// The `system.cores` cores of a configuration, with their memory system.
pub struct Multicore {
    nodes: Vec<Node>,
    caches: Vec<Hierarchy>,
    /// The L3 and the memory bus, if the cores share them. Each core borrows them for its span.
    shared: Option<(L3, Bus)>,
    snooping: Snooping,
    outcomes: Stages,
    counters: Counters,
    random: Random,
    nanoseconds: u64,
    clock_mhz: u64,
}

impl Multicore {
    /// A machine with empty caches and predictors. `seed` drives random replacement.
    pub fn new(config: &Config, seed: u64, perturbation: Perturbation) -> Result<Self, ConfigError> {
        config.check()?;
        let key = SystemKey::of(config);
        if matches!(key.node.core, CoreKey::ChampSim(_)) {
            return Err("core.kind: threads run on `out-of-order` and `blocking` cores".to_owned().into());
        }
        let node = |_| Node {
            frontend: Frontend::new(&key.node.frontend),
            core: Core::new(&key.node),
            idle_cycles: 0,
            stride: LONGEST_STRIDE,
        };
        let memory = &key.node.memory;
        let caches = |core: u64| match seed.wrapping_add(core << 32) {
            seed if key.shared_l3 => Hierarchy::with_l3(memory, L3::Absent, seed),
            seed => Hierarchy::new(memory, seed),
        };
        Ok(Self {
            nodes: (0..key.cores).map(node).collect(),
            caches: (0..key.cores).map(caches).collect(),
            shared: key.shared_l3.then(|| (L3::new(&memory.l3, seed), Bus::new(&key.node.misses))),
            snooping: Snooping::new(&key),
            outcomes: Stages::default(),
            counters: Counters::default(),
            random: Random::new(perturbation.seed),
            nanoseconds: perturbation.nanoseconds.into(),
            clock_mhz: key.clock_mhz,
        })
    }

    /// Simulates `span` on `core`. It should be the core that is furthest behind.
    pub fn run(&mut self, core: usize, program: &Program, span: Span) {
        self.exchange_shared(core);
        let Self { nodes, caches, snooping, outcomes, counters, random, nanoseconds, clock_mhz, .. } = self;
        let (before, rest) = caches.split_at_mut(core);
        let (own, after) = rest.split_first_mut().expect("the machine has this core");
        let perturbation = || {
            let drawn = random.below(*nanoseconds + 1);
            ((drawn * *clock_mhz + 500) / 1000).min(u32::MAX.into()) as u32
        };
        let node = &mut nodes[core];
        let mut port = Port { snooping, peers: [before, after], now: node.core.cycles(), perturbation };
        node.frontend.run(program, span, &mut outcomes.frontend, counters);
        own.run(program, span, outcomes, counters, &mut port);
        node.core.run(program, span, &outcomes.joined(), counters, &mut ());
        node.stride = LONGEST_STRIDE.min(2 * node.stride);
        let contenders = std::mem::take(&mut snooping.contenders);
        if contenders != 0 {
            nodes
                .iter_mut()
                .enumerate()
                .filter(|(core, _)| contenders >> core & 1 != 0)
                .for_each(|(_, node)| node.stride = 1);
        }
        snooping.prune(caches);
        self.exchange_shared(core);
    }

    fn exchange_shared(&mut self, core: usize) {
        if let Some((l3, bus)) = &mut self.shared {
            self.caches[core].exchange_l3(l3);
            self.nodes[core].core.exchange_bus(bus);
        }
    }

    /// How many instructions `core` may run before the others must catch up.
    #[inline]
    pub fn stride(&self, core: usize) -> u64 {
        self.nodes[core].stride
    }

    /// The cycle in which the latest instruction of `core` committed.
    #[inline]
    pub fn cycles(&self, core: usize) -> u64 {
        self.nodes[core].core.cycles()
    }

    /// Has `core` do nothing until `cycle`.
    pub fn idle_until(&mut self, core: usize, cycle: u64) {
        let node = &mut self.nodes[core];
        if let Some(cycles @ 1..) = cycle.checked_sub(node.core.cycles()) {
            node.idle_cycles += cycles;
            node.core.idle_until(cycle);
        }
    }

    /// The cycles of all cores together in which they were not idle.
    pub fn busy_cycles(&self) -> u64 {
        self.nodes.iter().map(|node| node.core.cycles() - node.idle_cycles).sum()
    }

    /// The counters of all cores together.
    #[inline]
    pub fn counters(&self) -> Counters {
        self.counters
    }

    /// What coherence has taken.
    #[inline]
    pub fn traffic(&self) -> Traffic {
        self.snooping.traffic
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{RngAlgorithm, TestRng, TestRunner};
    use simstrata_format::trace::*;

    use super::*;

    const LINES: u64 = 48;

    /// A block that loads and one that stores.
    fn accesses() -> (Program, [Step; 2]) {
        let mut writer =
            Writer::new(Vec::new(), &Header::new("t", "x86-64"), WriterOptions::default()).unwrap();
        let steps = [Access::Load, Access::Store].map(|access| {
            let (mut block, slots) =
                (BlockBuilder::new(1 << 20, FunctionId::UNKNOWN), [Slot::new(access, 8, [0; 2])]);
            block.push(&Instruction::new(4, Class::Move).with_operands(&[], &[], &slots));
            Step::new(writer.add_block(&block).unwrap(), false)
        });
        let mut program = Program::default();
        program.update(writer.code());
        (program, steps)
    }

    /// With caches so small that lines are dropped, and entries pruned, all the time.
    #[test]
    fn a_line_has_one_writer_and_no_core_keeps_a_stale_copy() {
        let (program, steps) = accesses();
        let spans = prop::collection::vec(
            (0..4usize, prop::collection::vec((0..LINES * 64 - 8, any::<bool>()), 1..6)),
            1..300,
        );
        let mut runner = TestRunner::new_with_rng(
            ProptestConfig::with_cases(200),
            TestRng::deterministic_rng(RngAlgorithm::ChaCha),
        );
        let variants = prop::sample::select(vec![
            "l1d.line=64",
            "l1d.line=32",
            "system.exclusive_state=true",
            "l1d.prefetcher=next-line",
            "l2.prefetcher=next-line",
            "l3.size=4KiB",
        ]);
        runner
            .run(&(variants, spans), |(variant, spans)| {
                let mut config = Config::built_in("e10000").unwrap();
                for setting in
                    ["system.cores=4", "l1d.size=128", "l1d.ways=2", "l2.size=256", "l2.ways=2", variant]
                {
                    let (key, value) = setting.split_once('=').unwrap();
                    config.set(key, value).unwrap();
                }
                let mut machine = Multicore::new(&config, 1, Perturbation::default()).unwrap();
                for (core, accesses) in spans {
                    let mut batch = Batch::default();
                    batch.instructions = accesses.len() as u64;
                    for &(address, writes) in &accesses {
                        batch.steps.push(steps[usize::from(writes)]);
                        batch.addresses.push(address);
                        batch.operands.push(Operand { reach: 7, writes });
                    }
                    machine.run(core, &program, (&batch).into());
                    let others = |core| (0..4).filter(move |&other| other != core);
                    for (address, _) in accesses.iter().filter(|access| access.1) {
                        for byte in [*address, address + 7] {
                            prop_assert!(others(core).all(|other| !machine.caches[other].holds(byte & !63)));
                        }
                    }
                    for (line, core) in (0..LINES).flat_map(|line| (0..4).map(move |core| (line * 64, core)))
                    {
                        let is_shared = others(core).any(|other| machine.caches[other].holds(line));
                        prop_assert!(!(machine.caches[core].may_write(line) && is_shared));
                    }
                }
                Ok(())
            })
            .unwrap();
    }
}
