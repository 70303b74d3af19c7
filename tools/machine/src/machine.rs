//! A whole machine: the functional pass, then the timing pass.

use simstrata_format::trace::Event;

use crate::branch::BranchUnit;
use crate::config::{Config, ConfigError};
use crate::core::{Commit, Core};
use crate::counters::Counters;
use crate::forced::{Forcer, Observer};
use crate::memory::{Hierarchy, Restorer};
use crate::outcome::Outcomes;
use crate::program::Program;
use crate::span::Span;

/// One simulated processor with its memory system. Its results do not depend on how a stream is cut
/// into spans.
pub struct Machine {
    branches: BranchUnit,
    memory: Hierarchy,
    forcer: Forcer,
    observer: Option<Box<Observer>>,
    core: Core,
    outcomes: Outcomes,
    counters: Counters,
    config: Config,
}

impl Machine {
    /// A machine with empty caches and predictors. `seed` drives random replacement.
    pub fn new(config: &Config, seed: u64) -> Result<Self, ConfigError> {
        config.check()?;
        let (branches, memory, core) =
            (BranchUnit::new(config), Hierarchy::new(config, seed), Core::new(config));
        Ok(Self {
            branches,
            memory,
            forcer: Forcer::default(),
            observer: None,
            core,
            outcomes: Outcomes::default(),
            counters: Counters::default(),
            config: config.clone(),
        })
    }

    /// Trains the branch predictors on `span`, which needs no addresses.
    pub fn warm_predictors(&mut self, program: &Program, span: Span) {
        if span.is_forced() {
            self.forcer.branches(&self.config, program, span, &mut self.outcomes.steps, &mut self.counters);
        } else {
            self.branches.run(program, span, &mut self.outcomes.steps, &mut self.counters);
        }
    }

    /// Leaves predictors, TLBs and caches exactly as a detailed run of `span` would, and takes no cycles.
    pub fn warm(&mut self, program: &Program, span: Span) {
        self.warm_predictors(program, span);
        if span.is_forced() {
            self.forcer.memory(&self.config, program, span, &mut self.outcomes, &mut self.counters);
        } else {
            self.memory.run(program, span, &mut self.outcomes, &mut self.counters);
        }
    }

    /// [Warms](Self::warm) the machine, and replaces `events` by the outcomes of `span`, in the form in which
    /// a synthetic trace forces them.
    pub fn observe(&mut self, program: &Program, span: Span, events: &mut Vec<Event>) {
        self.warm(program, span);
        let carried = if span.is_forced() { self.forcer.carried } else { self.branches.carried };
        let observer = self.observer.get_or_insert_with(|| Box::new(Observer::new(&self.config)));
        observer.observe(program, span, &self.outcomes, carried, events);
    }

    /// Simulates `span` in detail. `program` must be up to date with its trace.
    pub fn run(&mut self, program: &Program, span: Span) {
        self.warm(program, span);
        self.core.run(program, span, &self.outcomes, &mut self.counters, &mut ());
    }

    /// The same, but slower, for it appends each instruction's commit to `log`.
    pub fn run_logged(&mut self, program: &Program, span: Span, log: &mut Vec<Commit>) {
        self.warm(program, span);
        self.core.run(program, span, &self.outcomes, &mut self.counters, log);
    }

    /// Empties the pipeline and starts again at cycle 0. Caches and predictors stay as they are.
    pub fn restart_core(&mut self) {
        self.core = Core::new(&self.config);
    }

    /// Makes caches, TLBs and prefetchers as new. Predictors keep what they have learnt.
    pub fn empty_caches(&mut self, seed: u64) {
        self.memory = Hierarchy::new(&self.config, seed);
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
    pub fn cycles(&self) -> u64 {
        self.core.cycles()
    }

    /// The counters so far.
    pub fn counters(&self) -> Counters {
        self.counters
    }
}
