//! What rows say of themselves that keeps a result from being that of a whole, fully warmed run.

use simstrata_format::table::provenance::{End, Origin, Sampling, Shortfall, Warming};
use simstrata_format::table::{Provenance, Series, TraceLabel};
use simstrata_format::trace::Lacks;

/// One reason why a result is not exactly the program's. No interval allows for it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Limit {
    /// Windows or segments started on an empty machine, since they were chosen in this way.
    Cold(Option<Sampling>),
    /// They were warmed, but too briefly.
    Short(Shortfall),
    /// Each window was warmed by no more of the past than its slice holds.
    Slices,
    /// One thread ran, and the trace has others.
    OneThread {
        /// Its number.
        thread: u64,
        /// How many the trace has.
        threads: u64,
        /// Its share of their instructions, if that is known.
        share: Option<f64>,
    },
    /// So many child processes were not recorded.
    Children(u64),
    /// The trace does not hold all that a simulation needs.
    Lacks(Lacks),
    /// The trace is a synthetic stand-in.
    Synthetic,
    /// The trace starts so many instructions into the program.
    Skipped(u64),
    /// The trace ends for this reason, and not because the program had done its work.
    Ends(End),
}

impl Limit {
    /// Whether it can make a result far from what its reader takes it for, and so calls for a warning. The others
    /// are as the user made the trace.
    pub fn is_grave(&self) -> bool {
        matches!(
            self,
            Self::Cold(_) | Self::Short(_) | Self::OneThread { .. } | Self::Children(_) | Self::Lacks(_)
        )
    }

    /// Whether a full run is exact all the same, for the stretch from the program's start that the trace holds.
    pub(crate) fn allows_exactness(&self) -> bool {
        matches!(self, Self::Ends(end) if end.is_chosen())
    }

    /// The limits of any run of the thread `trace` that was `made` so.
    pub(crate) fn of_trace(trace: &TraceLabel, made: &Provenance) -> Vec<Self> {
        let share =
            made.trace_total.filter(|&total| total > 0).map(|total| trace.instructions as f64 / total as f64);
        let lone = made.thread.zip(made.trace_threads).filter(|&(_, threads)| threads > 1);
        let limits = [
            lone.map(|(thread, threads)| Self::OneThread { thread, threads, share }),
            made.trace_children.filter(|&children| children > 0).map(Self::Children),
            made.trace_lacks.filter(|lacks| !lacks.is_empty()).map(Self::Lacks),
            (made.trace_origin == Some(Origin::Synthetic)).then_some(Self::Synthetic),
            made.trace_skipped.filter(|&skipped| skipped > 0).map(Self::Skipped),
            made.trace_end.filter(|&end| end != End::Exit).map(Self::Ends),
        ];
        limits.into_iter().flatten().collect()
    }

    /// The limits of `rows`.
    pub(crate) fn of(rows: &Series) -> Vec<Self> {
        let made = &rows.provenance;
        let is_cold = made.warming.is_some_and(Warming::is_cold) && !starts_at_the_start(rows);
        let of_warming = match made.short_warming {
            _ if is_cold => Some(Self::Cold(made.sampling)),
            Some(shortfall) => Some(Self::Short(shortfall)),
            None => (made.sampling == Some(Sampling::Slices)).then_some(Self::Slices),
        };
        of_warming.into_iter().chain(Self::of_trace(&rows.trace, made)).collect()
    }

    /// Those of `all` once each, in the order in which they first come.
    pub(crate) fn union(all: impl IntoIterator<Item = Self>) -> Vec<Self> {
        let mut union = Vec::new();
        for limit in all {
            if !union.contains(&limit) {
                union.push(limit);
            }
        }
        union
    }
}

/// Whether each machine ran in detail from the start of the trace, so that there was nothing to warm.
fn starts_at_the_start(Series { provenance, windows, .. }: &Series) -> bool {
    match provenance.sampling {
        Some(Sampling::Segments) => windows.iter().all(|window| window.stratum == 0),
        Some(Sampling::Transactions) => false,
        _ => windows.iter().all(|window| window.start <= provenance.warm_up.unwrap_or(0)),
    }
}

/// Whether rows that cover their whole trace add up to a full run, and were not pieces with a start each.
pub(crate) fn is_unbroken(rows: &Series) -> bool {
    match (rows.provenance.sampling, rows.provenance.warming) {
        // The first release's rows show segments by their strata, and no other break.
        (_, None) | (Some(Sampling::Segments), _) => rows.windows.iter().all(|window| window.stratum == 0),
        (_, Some(warming)) => warming == Warming::Continuous || starts_at_the_start(rows),
    }
}
