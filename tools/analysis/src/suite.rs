//! The mean over many programs, and how far it holds for others like them.

use simstrata_stats::{Mean, SuiteMean, suite_mean};

use crate::case::{Case, grouped_by};
use crate::pairs::{check_baseline, has_several_configs};
pub use crate::programs::{Metric, Program, Programs, Scores};
pub use crate::resampling::{Resampling, Shape};
use crate::speedup::Pairing;
use crate::study::Study;

/// How the results on many traces become a mean.
pub struct Averaging {
    /// What a speedup is over.
    pub pairing: Pairing,
    /// Which traces are inputs of one program.
    pub programs: Programs,
    /// How the bootstrap draws.
    pub resampling: Resampling,
    /// The one mean to take, in place of the geometric, the harmonic and the arithmetic.
    pub mean: Option<Mean>,
}

/// One mean of one configuration's scores.
pub struct Average {
    /// Which mean it is.
    pub kind: Mean,
    /// Its value, and its intervals for these programs and for their kind.
    pub mean: SuiteMean,
    /// The bootstrap's interval.
    pub resampled: Option<(f64, f64)>,
    /// The shape of the resampled means.
    pub shape: Option<Shape>,
}

/// A configuration on the suite.
pub struct Summary<'a> {
    /// Its score on each program.
    pub scores: Scores<'a>,
    /// The means of those, of which the first is the one to speak of.
    pub averages: Vec<Average>,
    /// The confidence of each interval.
    pub confidence: f64,
}

impl Summary<'_> {
    /// How many of the others have a mean on these programs that may be as good as this one's.
    pub fn rivals(&self, all: &[Self]) -> usize {
        let interval = |one: &Self| {
            let mean = one.averages[0].mean;
            mean.sampling.unwrap_or((mean.value, mean.value))
        };
        let (low, high) = interval(self);
        let others = all.iter().filter(|other| other.scores.config != self.scores.config);
        others.map(interval).filter(|other| other.0 <= high && low <= other.1).count()
    }

    /// The configuration with the highest speedup or the lowest CPI. There must be one.
    pub fn best(all: &[Self]) -> &Self {
        let merit = |one: &Self| {
            let value = one.averages[0].mean.value;
            if one.scores.baseline.is_some() { value } else { -value }
        };
        all.iter().fold(&all[0], |best, one| if merit(one) > merit(best) { one } else { best })
    }
}

/// The means of each configuration. Unless a metric is named, they are of speedups if there are any.
pub fn summaries<'a>(
    cases: &'a [Case],
    of: Option<Metric>,
    Averaging { pairing, programs, resampling, mean }: &Averaging,
    study: &Study,
) -> anyhow::Result<Vec<Summary<'a>>> {
    check_baseline(cases, pairing.baseline.as_deref())?;
    let metric = of.unwrap_or(if has_several_configs(cases) { Metric::Speedup } else { Metric::Cpi });
    let tests = grouped_by(cases, |case| case.config()).len() - usize::from(metric == Metric::Speedup);
    let confidence = study.confidence_of_each(tests.max(1), pairing.bonferroni);
    let kinds = mean.map_or(vec![Mean::Geometric, Mean::Harmonic, Mean::Arithmetic], |mean| vec![mean]);
    let summary = |scores: Scores<'a>| {
        let programs: Vec<_> = scores.programs.iter().map(|program| program.score).collect();
        let average = |&kind: &Mean| {
            let mean = suite_mean(kind, &programs, confidence, study.interval);
            let bootstrap = resampling.bootstrap(kind, &scores.values());
            // Programs that happen to agree are known no better than they were measured.
            let (least, most) = mean.sampling.unwrap_or((mean.value, mean.value));
            let resampled = bootstrap.as_ref().map(|bootstrap| bootstrap.interval(confidence));
            Average {
                kind,
                mean,
                resampled: resampled.map(|(low, high)| (low.min(least), high.max(most))),
                shape: bootstrap.as_ref().and_then(Shape::of),
            }
        };
        Summary { averages: kinds.iter().map(average).collect(), scores, confidence }
    };
    let scores = programs.scores(cases, metric, pairing.baseline.as_deref(), confidence, study)?;
    Ok(scores.into_iter().map(summary).collect())
}
