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
