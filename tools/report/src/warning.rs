//! Warnings in words.

use rustc_hash::FxHashSet;
use simstrata_analysis::{Caveat, Warning};
use simstrata_stats::Doubt;

use crate::limits;

pub(crate) fn caveat(caveat: &Caveat) -> String {
    let words = match caveat {
        Caveat::Sample(Doubt::LoneUnit) => {
            "there is no interval, since a stratum has only one window and so shows no variance"
        }
        Caveat::Sample(Doubt::NeverSeen) => "do not trust the interval: no window has any of what is counted",
        Caveat::Sample(Doubt::Outlier(share)) => &format!(
            "do not trust the interval: one window holds {:.0}% of the variance, so take more",
            100.0 * share
        ),
        Caveat::Sample(Doubt::FewDiffer(windows)) => &format!(
            "the designs differ in {} of the windows, so the interval misses a rare phase in which they may differ \
             much; take more windows, or a full run",
            if *windows == 0 { "none".to_owned() } else { format!("only {windows}") }
        ),
        Caveat::Sample(_) => "do not trust the interval: it rests on fewer than 30 windows",
        Caveat::OneThreadedRun => {
            "this is one run of several threads, and another may differ by more than the designs do; \
             give ooo-replay --runs 20 --perturb 4"
        }
        Caveat::IdenticalRuns => {
            "all runs are the same, so they show nothing of the variability; give ooo-replay --perturb 4"
        }
        Caveat::OneStart => {
            "the interval is for the measured stretch alone, since one starting point shows nothing of the rest"
        }
        Caveat::OnePoint => {
            "there is no interval, since each cluster has only one point and so shows no variance"
        }
        Caveat::RunsOfPoints => {
            "the interval is for the simulation points alone, since they show nothing of the rest"
        }
        Caveat::Weights(fault) => fault,
    };
    words.to_owned()
}

fn sentence(warning: &Warning) -> String {
    match warning {
        Warning::Intake(message) => message.clone(),
        Warning::Limit { trace, limit } => format!("`{trace}`: {}", limits::words(limit)),
        Warning::UnsettledBaseline(name) => format!(
            "the rows of several commands share one header, so `{name}` is the baseline only because it comes first; \
             --baseline names one"
        ),
        Warning::Estimate { case, caveat: reason } => format!("{case}: {}", caveat(reason)),
        Warning::UnequalWork { case, baseline, ratio } => format!(
            "{case} ran {ratio:.3} times the instructions of `{baseline}`; the speedup is in time, and assumes the same work"
        ),
        Warning::UnpairedPrograms { set, programs } => {
            format!("{set}: left out, since only it or the reference has them: {}", programs.join(", "))
        }
        Warning::OtherMachine { set, config } => format!(
            "{set}: `{config}` has another config_id than in the reference, so the machine differs as well as the inputs"
        ),
        Warning::SharedName { name, traces } => format!(
            "{traces} different traces are called `{name}`, and so count as inputs of one program; \
             if they are programs of their own, give each a name with tracegen's --name, or in the column `trace`"
        ),
        Warning::UnusedPattern(pattern) => {
            format!("--program '{pattern}' matches the name of no trace, and so has no effect")
        }
        Warning::NoMean(error) => format!("there is no mean over the traces: {error}"),
    }
}

/// The warnings in words, in their order, and each only once.
pub fn warnings(all: &[Warning]) -> Vec<String> {
    let mut said = FxHashSet::default();
    all.iter().map(sentence).filter(|sentence| said.insert(sentence.clone())).collect()
}
