//! What runs before a window, so that the machine is as a full run would have left it.

use std::ops::Range;

use simstrata_format::table::Window;
use simstrata_machine::config::{Config, WarmingNeeds};

use crate::ReplayError;
use crate::itinerary::{Itinerary, LONGEST_BLOCK};
use crate::study::{Shard, Study};
use crate::summaries::{self, Summaries};

/// How long indexed warming reads the trace before a window's detailed warm-up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lead {
    /// At least so many instructions warm everything, and more with a prefetcher. They start where a summary ends.
    pub caches: u64,
    /// At least so many warm the predictors. If it is `None`, it grows with their size.
    pub predictors: Option<u64>,
}

impl Default for Lead {
    fn default() -> Self {
        Self { caches: 250_000, predictors: None }
    }
}

/// Instructions of warming for each entry of a predictor's tables.
const LEAD_PER_ENTRY: u64 = 200;
const SLOW_LEAD_PER_ENTRY: u64 = 500;
/// Summaries lack the lines that were prefetched and not used yet, so only the lead can bring those in.
const PREFETCH_FACTOR: u64 = 16;

/// Some predictor state is as old as the program. Segments claim no error, and are long enough to pay for
/// a lead that is a few times their length, up to this.
const SEGMENT_LEAD: u64 = 64_000_000;

impl Lead {
    /// This lead for segments of `length` instructions, on these machines.
    #[must_use]
    pub fn for_segments(self, length: u64, configs: &[Config]) -> Self {
        let usual = self.predictors_for(configs).max(LONGER.saturating_mul(length).min(SEGMENT_LEAD));
        Self { predictors: self.predictors.or(Some(usual)), ..self }
    }

    fn predictors_for(&self, configs: &[Config]) -> u64 {
        let usual = |needs: WarmingNeeds| {
            needs.predictor_entries * if needs.learns_slowly { SLOW_LEAD_PER_ENTRY } else { LEAD_PER_ENTRY }
        };
        self.predictors
            .unwrap_or_else(|| configs.iter().map(Config::warming_needs).map(usual).max().unwrap_or(0))
    }

    fn caches_for(&self, configs: &[Config]) -> u64 {
        let prefetches = configs.iter().any(|config| config.warming_needs().prefetches);
        self.caches.saturating_mul(if prefetches { PREFETCH_FACTOR } else { 1 })
    }
}

/// The state in which a window's detailed warm-up starts.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Warming<'a> {
    /// Empty.
    Cold,
    /// Empty, but a request that finds an empty frame of the L2 counts as a hit (Ni and others, section IV.D).
    ColdHit,
    /// Exact: caches, TLBs and predictors have seen every instruction, as in SMARTS.
    Continuous,
    /// Rebuilt from summaries, and then warmed over a short lead.
    Indexed(&'a Summaries, Lead),
}

// What things cost, in the time of one instruction of functional warming. They only choose between methods.
const DETAILED_COST: f64 = 3.0;
const PREDICTOR_COST: f64 = 0.4;
const RESTORE_COST_PER_BYTE: f64 = 0.1;

/// The windows on which two leads are compared.
const PROBES: u64 = 6;
const PROBE_INSTRUCTIONS: u64 = 200_000;
/// A lead is tested against one of this many times the length.
const LONGER: u64 = 4;
/// How much the probes' cycles may then differ: half of what the interval of n windows allows for, which is
/// 1/n, within these bounds.
const TOLERANCE: [f64; 2] = [0.002, 0.005];

/// So many windows, at most, hand their predictors on to each other.
const RELAY: usize = 16;
/// The first of them inherits nothing, and has this many times the predictor lead.
const FIRST_LEG: u64 = 8;

impl Warming<'_> {
    /// Cuts so many windows or segments into runs that each go to one thread, in order.
    ///
    /// A large predictor learns for far longer than any lead. Under indexed warming it therefore keeps what
    /// it learnt at the earlier windows of its relay, which is from the true past, only with gaps.
    pub(crate) fn relays(&self, starts: usize, is_segmented: bool) -> Vec<Range<usize>> {
        let count = match self {
            // A power of two divides evenly among the usual numbers of threads.
            Self::Indexed(..) if !is_segmented => starts.div_ceil(RELAY).next_power_of_two().max(2),
            _ => starts,
        };
        (0..count).map(|relay| starts * relay / count..starts * (relay + 1) / count).collect()
    }

    /// The way to the windows of one relay. Each leg starts with empty or restored caches. A window that
    /// lies within a lead of the one before stays on its leg.
    pub(crate) fn legs(&self, windows: &[Window], study: &Study) -> Vec<Itinerary> {
        let leg = |windows: &[Window]| Itinerary::continuous(windows, 0..windows.len(), study.warm_up);
        let Self::Indexed(_, lead) = self else {
            let whole = leg(windows);
            let from = if matches!(self, Self::Continuous) { 0 } else { whole.detail_from() };
            return vec![Itinerary { predictors_from: from, caches_from: from, ..whole }];
        };
        let caches_from = |leg: &Itinerary| {
            summaries::boundary_before(leg.detail_from().saturating_sub(lead.caches_for(study.configs)))
        };
        let is_near = |a: &Window, b: &Window| caches_from(&leg(&[*b])) <= leg(&[*a]).end() + LONGEST_BLOCK;
        let mut legs: Vec<Itinerary> = windows.chunk_by(is_near).map(leg).collect();
        let (usual, mut reached) = (lead.predictors_for(study.configs), None);
        for leg in &mut legs {
            let predictors =
                if reached.is_some() || study.is_segmented { usual } else { FIRST_LEG.saturating_mul(usual) };
            leg.caches_from = caches_from(leg);
            leg.predictors_from =
                leg.detail_from().saturating_sub(predictors).max(reached.unwrap_or(0)).min(leg.caches_from);
            reached = Some(leg.end());
        }
        legs
    }
}

impl Study<'_> {
    /// Why summaries cannot rebuild one of the machines, if they cannot.
    pub fn obstacle_to_indexing(&self) -> Option<&'static str> {
        let needs = || self.configs.iter().map(Config::warming_needs);
        if needs().any(|needs| !needs.is_lru) {
            Some("summaries rebuild only LRU caches")
        } else if needs().any(|needs| needs.largest_cache > summaries::MAX_LINES as u64 / 2 * self.line()) {
            Some("a cache is larger than summaries reach")
        } else {
            None
        }
    }

    fn indexed_cost(&self, lead: Lead) -> f64 {
        let largest =
            self.configs.iter().map(|config| config.warming_needs().largest_cache).max().unwrap_or(0);
        let functional = lead.caches_for(self.configs).saturating_add(summaries::INTERVAL / 2);
        let predictors = lead.predictors_for(self.configs).saturating_sub(functional);
        functional as f64 + PREDICTOR_COST * predictors as f64 + RESTORE_COST_PER_BYTE * largest as f64
    }

    /// The cost of continuous warming for so many starts: one pass for windows, and a pass each for segments.
    fn continuous_cost(&self, starts: usize) -> f64 {
        self.instructions() as f64 * if self.is_segmented { (starts as f64 - 1.0) / 2.0 } else { 1.0 }
    }

    /// Whether indexed warming for so many starts is faster than continuous warming.
    pub fn indexing_pays(&self, starts: usize, lead: Lead) -> bool {
        starts as f64 * self.indexed_cost(lead) < self.continuous_cost(starts)
    }

    /// Whether a sample of `windows` windows of `unit` instructions is faster than a full run.
    pub(crate) fn sampling_pays(&self, windows: u64, unit: u64, warming: Warming) -> bool {
        let warming = match warming {
            Warming::Indexed(_, lead) => windows as f64 * self.indexed_cost(lead),
            Warming::Continuous => self.instructions() as f64,
            _ => 0.0,
        };
        warming + DETAILED_COST * windows as f64 * (unit as f64 + self.warm_up as f64)
            < DETAILED_COST * self.instructions() as f64
    }

    /// The first of `lead` and its multiples that a longer one no longer changes, if it still pays for
    /// so many starts. This measures on the trace itself what the summaries fail to rebuild.
    pub fn settled_lead(
        &self,
        summaries: &Summaries,
        mut lead: Lead,
        starts: usize,
    ) -> Result<Option<Lead>, ReplayError> {
        let spacing = self.instructions() / PROBES;
        let probe = |number| {
            Window::exact(number * spacing + spacing / 2, PROBE_INSTRUCTIONS.min(spacing / 2).max(1))
        };
        let (probes, mut study) = ((0..PROBES).map(probe).collect::<Vec<_>>(), *self);
        study.is_segmented = false;
        let cycles = |lead| -> Result<Vec<f64>, ReplayError> {
            let results = study.run(&probes, Warming::Indexed(summaries, lead), Shard::WHOLE)?;
            Ok(results.measurements.iter().map(|rows| rows.iter().map(|row| row.cycles).sum()).collect())
        };
        // A segment makes up for a poor start by its length.
        let dilution = if self.is_segmented {
            (self.instructions() / starts as u64) as f64 / self.indexed_cost(lead)
        } else {
            1.0
        };
        let tolerance = (0.5 / starts as f64).clamp(TOLERANCE[0], TOLERANCE[1]) * dilution.max(1.0);
        let mut known = None;
        while self.indexing_pays(starts, lead) {
            let before = known.map_or_else(|| cycles(lead), Ok)?;
            let predictors = Some(LONGER.saturating_mul(lead.predictors_for(self.configs)));
            let longer = Lead { caches: LONGER.saturating_mul(lead.caches.max(1)), predictors };
            let after = cycles(longer)?;
            if before.iter().zip(&after).all(|(before, after)| (before / after - 1.0).abs() <= tolerance) {
                return Ok(Some(lead));
            }
            (lead, known) = (longer, Some(after));
        }
        Ok(None)
    }
}
