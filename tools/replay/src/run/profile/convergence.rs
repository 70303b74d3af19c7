//! When a synthetic trace is long enough: Nussbaum and Smith sample the throughput every 2,000 cycles, and stop
//! once it is known to 1%.

use simstrata_format::profile::Profile;
use simstrata_format::trace::{Batch, CodeTable};
use simstrata_machine::config::{Config, ConfigError};
use simstrata_machine::{Machine, Program};

/// A sample ends with the first round that brings it to so many cycles.
const SAMPLE_CYCLES: u64 = 2000;
/// The standard error of the CPI, as a share of it.
const PRECISION: f64 = 0.01;
/// With fewer samples or cycles, that error is too often small by chance.
const FEWEST_SAMPLES: usize = 3;
const FEWEST_CYCLES: u64 = 20_000;

/// Runs a synthetic trace on the profiled machine while it is drawn.
pub struct Convergence {
    machine: Machine,
    program: Program,
    /// The instructions and the cycles at the start, and at the end of each sample.
    marks: Vec<(u64, u64)>,
}

impl Convergence {
    /// Fails if the machine that `profile` names cannot be built.
    pub fn new(profile: &Profile) -> Result<Self, ConfigError> {
        let mut config = Config::default();
        for (key, value) in &profile.timing {
            config.set(key, value)?;
        }
        // Outcomes are forced, so a plug-in that this build lacks is not missed.
        let is_choice =
            |key: &str| [".predictor", ".prefetcher", ".replacement"].iter().any(|end| key.ends_with(end));
        for (key, value) in profile.locality.iter().filter(|(key, _)| !is_choice(key)) {
            config.set(key, value)?;
        }
        Ok(Self { machine: Machine::new(&config, 0)?, program: Program::default(), marks: vec![(0, 0)] })
    }

    /// Runs the next round, and says whether the trace may end with it.
    pub fn settles_with(&mut self, round: &Batch, code: &CodeTable) -> bool {
        self.program.update(code);
        self.machine.run(&self.program, round.into());
        let (instructions, cycles) = (round.start + round.instructions, self.machine.cycles());
        if self.marks.last().is_some_and(|mark| cycles < mark.1 + SAMPLE_CYCLES) {
            return false;
        }
        self.marks.push((instructions, cycles));
        let (cpi, samples) = (cycles as f64 / instructions as f64, self.marks.len() - 1);
        let residuals = self
            .marks
            .windows(2)
            .map(|ends| (ends[1].1 - ends[0].1) as f64 - cpi * (ends[1].0 - ends[0].0) as f64);
        let variance = residuals.map(|residual| residual * residual).sum::<f64>() * samples as f64
            / (samples as f64 - 1.0);
        samples >= FEWEST_SAMPLES && cycles >= FEWEST_CYCLES && variance.sqrt() < PRECISION * cycles as f64
    }
}
