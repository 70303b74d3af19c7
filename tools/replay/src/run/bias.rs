//! The bias probe: measures on the trace itself what a way of warming fails to rebuild.

use simstrata_format::table::Window;
use simstrata_stats::{Ratio, ratio_estimate};

use super::results::{Results, column, observations};
use super::shard::Shard;
use super::study::Study;
use crate::ReplayError;
use crate::warming::summaries::Summaries;
use crate::warming::{Warming, WarmingLength};

/// The windows on which two lengths of warming are compared.
const PROBES: u64 = 6;
const PROBE_INSTRUCTIONS: u64 = 200_000;
/// How much the probes' cycles may then differ: half of what the interval of n windows allows for, which is
/// 1/n, within these bounds.
const TOLERANCE: [f64; 2] = [0.002, 0.005];

/// The same windows under the warming that is tested, and under continuous warming.
pub struct Bias {
    tested: Results,
    exact: Results,
}

impl Bias {
    /// For the configuration at `place`, the tested cycles over the exact ones, or the same for a `counter`.
    /// There is none if the exact total is 0.
    pub fn ratio(&self, place: usize, counter: Option<&str>) -> Option<Ratio> {
        let [tested, exact] =
            [&self.tested, &self.exact].map(|run| column(&run.measurements[place], counter));
        ratio_estimate(&observations(&self.exact.windows, &tested, Some(&exact)))
    }
}

impl Study<'_> {
    /// Runs `plan` under `warming`, and again under continuous warming.
    pub fn bias(&self, plan: &[Window], warming: Warming) -> Result<Bias, ReplayError> {
        let tested = self.run(plan, warming, Shard::WHOLE)?;
        // In one piece, segments are a full run.
        Ok(Bias { tested, exact: self.unsegmented().run(plan, Warming::Continuous, Shard::WHOLE)? })
    }

    fn unsegmented(&self) -> Self {
        let mut study = *self;
        study.is_segmented = false;
        study
    }

    /// The first of `length` and its multiples whose cycles longer warming no longer changes, if it still pays
    /// for so many starts.
    pub fn settled_length(
        &self,
        summaries: &Summaries,
        mut length: WarmingLength,
        starts: usize,
    ) -> Result<Option<WarmingLength>, ReplayError> {
        let spacing = self.instructions() / PROBES;
        let probe = |number| {
            Window::exact(number * spacing + spacing / 2, PROBE_INSTRUCTIONS.min(spacing / 2).max(1))
        };
        let probes: Vec<Window> = (0..PROBES).map(probe).collect();
        let cycles = |length| -> Result<Vec<f64>, ReplayError> {
            let results =
                self.unsegmented().run(&probes, Warming::Indexed(summaries, length), Shard::WHOLE)?;
            Ok(results.measurements.iter().map(|rows| rows.iter().map(|row| row.cycles).sum()).collect())
        };
        // A segment makes up for a poor start by its length.
        let dilution = if self.is_segmented {
            (self.instructions() / starts as u64) as f64 / self.costs().indexed(length)
        } else {
            1.0
        };
        let tolerance = (0.5 / starts as f64).clamp(TOLERANCE[0], TOLERANCE[1]) * dilution.max(1.0);
        let mut known = None;
        while self.indexing_pays(starts, length) {
            let before = known.map_or_else(|| cycles(length), Ok)?;
            let longer = length.longer(self.configs);
            let after = cycles(longer)?;
            if before.iter().zip(&after).all(|(before, after)| (before / after - 1.0).abs() <= tolerance) {
                return Ok(Some(length));
            }
            (length, known) = (longer, Some(after));
        }
        Ok(None)
    }

    /// [`settled_length`](Self::settled_length), by the name under which it was first released.
    pub fn settled_lead(
        &self,
        summaries: &Summaries,
        length: WarmingLength,
        starts: usize,
    ) -> Result<Option<WarmingLength>, ReplayError> {
        self.settled_length(summaries, length, starts)
    }
}
