//! What the files hold, before any statistics.

use crate::case::{COMMITTED, Case, SECONDS};
use crate::quantity::mean;
use crate::study::Study;

/// The totals of one case over its whole trace, as the mean of its runs.
pub struct Totals<'a> {
    /// What they are of.
    pub case: &'a Case,
    /// Whether they are estimated from a sample.
    pub is_sampled: bool,
    /// How many runs there were, if their tool says.
    pub runs: Option<u64>,
    /// The instructions. Simulation points and a bare CPI have none, nor any other total.
    pub instructions: Option<f64>,
    /// The cycles.
    pub cycles: Option<f64>,
    /// The cycles for each instruction.
    pub cpi: Option<f64>,
    /// The time.
    pub seconds: Option<f64>,
    /// The name and the total of each counter.
    pub counters: Vec<(&'a str, f64)>,
}

fn totals_of<'a>(case: &'a Case, study: &Study) -> Totals<'a> {
    let total = |column: &[f64]| mean(&case.totals(column));
    let (instructions, cycles) = (case.instructions().map(|all| total(&all)), case.cycles().map(total));
    let cpi = cycles.zip(instructions).map(|(cycles, count)| cycles / count).filter(|cpi| cpi.is_normal());
    let clocked = cycles.zip(case.clock_mhz()).map(|(cycles, clock)| cycles / clock / 1e6);
    let foreign = case.foreign.as_deref();
    let has_totals = !foreign.is_some_and(|foreign| foreign.is_per_instruction);
    let [instructions, cycles, seconds] =
        [instructions, cycles, case.rows.counter(SECONDS).map(total).or(clocked)]
            .map(|total| total.filter(|_| has_totals));
    let runs =
        foreign.and_then(|foreign| foreign.spread).map_or(Some(case.runs.len() as u64), |spread| spread.runs);
    let is_counter = |name: &str| name != COMMITTED && (foreign.is_some() || study.counters.contains(&name));
    let counters = case.rows.counters.iter().filter(|(name, _)| has_totals && is_counter(name));
    let counters = counters.map(|(name, values)| (name.as_str(), total(values))).collect();
    Totals { case, is_sampled: !case.is_full(), runs, instructions, cycles, cpi, seconds, counters }
}

/// The totals of each case.
pub fn totals<'a>(cases: &'a [Case], study: &Study) -> Vec<Totals<'a>> {
    cases.iter().map(|case| totals_of(case, study)).collect()
}
