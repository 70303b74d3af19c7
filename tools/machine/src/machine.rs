//! A whole machine, as the chain of its stages.

use simstrata_format::trace::Event;

use crate::config::key::timing::TimingKey;
use crate::config::schema::Config;
use crate::counters::Counters;
use crate::error::ConfigError;
use crate::forced::forcer::Forcer;
use crate::forced::observer::Observer;
use crate::frontend::Frontend;
use crate::memory::hierarchy::Hierarchy;
use crate::memory::restore::Restorer;
use crate::outcome::Stages;
use crate::program::Program;
use crate::span::Span;
use crate::timing::Core;
use crate::timing::log::Commit;

/// One simulated processor with its memory system. Its results do not depend on how a stream is cut
/// into spans.
pub struct Machine {
    frontend: Frontend,
    memory: Hierarchy,
    forcer: Forcer,
    observer: Option<Box<Observer>>,
    core: Core,
    outcomes: Stages,
    counters: Counters,
    /// That of the last stage, which holds all the others.
    key: TimingKey,
}

impl Machine {
    /// A machine with empty caches and predictors. `seed` drives random replacement.
    pub fn new(config: &Config, seed: u64) -> Result<Self, ConfigError> {
        config.check()?;
        let key = TimingKey::of(config);
        Ok(Self {
            frontend: Frontend::new(&key.frontend),
            memory: Hierarchy::new(&key.memory, seed),
            forcer: Forcer::default(),
            observer: None,
            core: Core::new(&key),
            outcomes: Stages::default(),
            counters: Counters::default(),
            key,
        })
    }

    /// Trains the branch predictors on `span`, which needs no addresses.
    pub fn warm_predictors(&mut self, program: &Program, span: Span) {
        let (outcomes, counters) = (&mut self.outcomes.frontend, &mut self.counters);
        if span.is_forced() {
            self.forcer.branches(&self.key.frontend, program, span, outcomes, counters);
        } else {
            self.frontend.run(program, span, outcomes, counters);
        }
    }

    /// Leaves predictors, TLBs and caches exactly as a detailed run of `span` would, and takes no cycles.
    /// This is functional warming, or a fast-forward that keeps the machine warm.
    pub fn warm(&mut self, program: &Program, span: Span) {
        self.warm_predictors(program, span);
        if span.is_forced() {
            self.forcer.memory(&self.key.memory, program, span, &mut self.outcomes, &mut self.counters);
        } else {
            self.memory.run(program, span, &mut self.outcomes, &mut self.counters, &mut ());
        }
    }

    /// [Warms](Self::warm) the machine, and replaces `events` by the outcomes of `span`, in the form in which
    /// a synthetic trace forces them.
    pub fn observe(&mut self, program: &Program, span: Span, events: &mut Vec<Event>) {
        self.warm(program, span);
        let observer = self.observer.get_or_insert_with(|| Box::new(Observer::new(&self.key.memory)));
        observer.observe(program, span, &self.outcomes.joined(), events);
    }

    /// Simulates `span` in detail. `program` must be up to date with its trace.
    pub fn run(&mut self, program: &Program, span: Span) {
        self.warm(program, span);
        self.core.run(program, span, &self.outcomes.joined(), &mut self.counters, &mut ());
    }

    /// The same, but slower, for it appends each instruction's commit to `log`.
    pub fn run_logged(&mut self, program: &Program, span: Span, log: &mut Vec<Commit>) {
        self.warm(program, span);
        self.core.run(program, span, &self.outcomes.joined(), &mut self.counters, log);
    }

    /// Empties the pipeline and starts again at cycle 0. Caches and predictors stay as they are.
    pub fn restart_core(&mut self) {
        self.core = Core::new(&self.key);
    }

    /// Makes caches, TLBs and prefetchers as new. Predictors keep what they have learnt.
    pub fn empty_caches(&mut self, seed: u64) {
        self.memory = Hierarchy::new(&self.key.memory, seed);
    }

    /// Fills empty caches and TLBs from the past, which comes to them the latest line first.
    pub fn restorer(&mut self) -> Restorer<'_> {
        self.memory.restorer()
    }

    /// From now on, a request that finds an empty frame in the L2 counts as a hit there. That makes up
    /// for a cold start where the line would mostly have been in the cache.
    pub fn trust_empty_frames(&mut self) {
        self.memory.trust_empty_frames();
    }

    /// The cycle in which the latest instruction committed.
    #[inline]
    pub fn cycles(&self) -> u64 {
        self.core.cycles()
    }

    /// The counters so far.
    #[inline]
    pub fn counters(&self) -> Counters {
        self.counters
    }
}

#[cfg(test)]
mod tests {
    use simstrata_stats::Random;

    use super::*;
    use crate::script::{SMALL, machine, medley, random_machine, vary};

    #[test]
    fn equal_keys_give_equal_outcomes() {
        let ((program, batch), small, mut random) = (medley(1500), machine(SMALL), Random::new(1));
        let (names, mut agreed, mut differed) = (small.list(), [0; 4], [0; 4]);
        for _ in 0..300 {
            let first = random_machine(&small, &mut random);
            let mut second = first.clone();
            while second == first || random.below(3) > 0 {
                vary(&mut second, &names[random.place(names.len())].key, &mut random);
                second.set("system.cores", "1").unwrap();
            }
            let [(a, a_keys), (b, b_keys)] = [&first, &second].map(|config| {
                let mut machine = Machine::new(config, 7).unwrap();
                machine.run(&program, (&batch).into());
                (machine, config.stage_keys())
            });
            let stages = [
                (a_keys.predictors == b_keys.predictors, a.outcomes.frontend == b.outcomes.frontend),
                (
                    a_keys.first_levels == b_keys.first_levels,
                    a.outcomes.first_levels == b.outcomes.first_levels,
                ),
                (
                    a_keys.lower_levels == b_keys.lower_levels,
                    a.outcomes.lower_levels == b.outcomes.lower_levels,
                ),
                (a_keys.timing == b_keys.timing, (a.cycles(), a.counters()) == (b.cycles(), b.counters())),
            ];
            for (stage, (same_key, same_outcomes)) in stages.into_iter().enumerate() {
                assert!(same_outcomes || !same_key, "stage {stage} of {first:?} and {second:?}");
                agreed[stage] += u32::from(same_key);
                differed[stage] += u32::from(!same_outcomes);
            }
        }
        assert!(agreed.iter().chain(&differed).all(|&pairs| pairs >= 10), "{agreed:?} {differed:?}");
    }

    #[test]
    fn every_size_of_rob_is_allowed_on_every_built_in_machine() {
        let (program, batch) = medley(1500);
        for (name, _) in Config::built_ins() {
            let mut config = machine(name);
            for rob in 1..=4096 {
                config.core.rob = rob;
                assert_eq!(config.check(), Ok(()), "{name}");
                if rob.is_power_of_two() || rob % 683 == 0 {
                    let mut machine = Machine::new(&config, 1).unwrap();
                    machine.run(&program, (&batch).into());
                    assert!(machine.cycles() >= batch.instructions / rob.min(16), "{name} with {rob}");
                }
            }
        }
    }

    /// Alone on each kind of core, and then many at once.
    #[test]
    fn parameters_at_the_ends_of_their_ranges_run_unless_a_geometry_is_impossible() {
        let ((program, batch), mut random) = (medley(300), Random::new(1));
        let run = |config: &mut Config, key: &str, value: &str| {
            let mut changed = config.clone();
            changed.set(key, value).unwrap();
            if let Err(error) = changed.check() {
                let is_geometry =
                    [".size", ".ways", ".line", "tlb.entries", "btb.entries"].map(|end| key.ends_with(end));
                return assert!(is_geometry.contains(&true), "{key}={value}: {error}");
            }
            let mut machine = Machine::new(&changed, 1).unwrap();
            machine.run(&program, (&batch).into());
            assert!(machine.cycles() >= batch.instructions / 64, "{changed:?}");
            *config = changed;
        };
        let mut ends = Vec::new();
        for listing in machine(SMALL).list().into_iter().filter(|listing| listing.key != "system.cores") {
            let values = listing.allowed.trim_start_matches("powers of two from ").replace(" to ", ", ");
            ends.extend(values.split(", ").map(|value| (listing.key.clone(), value.to_owned())));
        }
        // The largest tables take long to clear, and so come only once.
        let is_huge = |value: &str| ["1GiB", "64MiB", "4194304"].contains(&value);
        for kind in ["out-of-order", "blocking", "champsim"] {
            let small = machine(&format!("{SMALL}+core.kind={kind}"));
            for (key, value) in ends.iter().filter(|(_, value)| kind == "out-of-order" || !is_huge(value)) {
                run(&mut small.clone(), key, value);
            }
        }
        ends.retain(|(_, value)| !is_huge(value));
        let mut config = machine(SMALL);
        for _ in 0..1000 {
            let (key, value) = &ends[random.place(ends.len())];
            run(&mut config, key, value);
        }
    }

    #[test]
    fn a_parameter_changes_the_key_of_its_own_stage_and_of_those_after_it() {
        for (setting, expected) in [
            ("branch.entries=4096", [true, false, false, true]),
            ("btb.ways=2", [true, false, false, true]),
            ("l1d.size=64KiB", [false, true, true, true]),
            ("dtlb.entries=64", [false, true, true, true]),
            ("l2.prefetcher=stride", [false, false, true, true]),
            ("l3.size=8MiB", [false, false, true, true]),
            ("l2.latency=20", [false, false, false, true]),
            ("branch.penalty=20", [false, false, false, true]),
            ("l1d.mshrs=2", [false, false, false, true]),
            ("core.rob=64", [false, false, false, true]),
            ("core.clock_mhz=2000", [false; 4]),
            ("system.cores=2", [true; 4]),
        ] {
            let [before, after] = ["8-way", &format!("8-way+{setting}")].map(|choice| {
                let keys = machine(choice).stage_keys();
                [keys.predictors, keys.first_levels, keys.lower_levels, keys.timing]
            });
            assert_eq!([0, 1, 2, 3].map(|stage| before[stage] != after[stage]), expected, "{setting}");
        }
    }
}
