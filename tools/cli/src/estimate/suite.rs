//! `estimate suite`: the mean over many programs, and how far it holds for others like them.

use clap::{Args, ValueEnum};
use serde_json::json;
use simstrata_stats::{Bootstrap, Mean, SuiteMean, suite_mean};

use super::Common;
use super::case::{Case, grouped_by};
use super::pairs::has_several_configs;
use super::programs::{Metric, Programs, Scores};
use super::resampling::{Resampling, is_near_normal};
use super::result::{cell, faster_by, percent, range};
use super::speedup::Speedup;
use crate::report::Report;

/// With more designs than this, the table speaks for all but the best.
const MAX_SPELLED_OUT: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Kind {
    Geometric,
    Harmonic,
    Arithmetic,
}

impl Kind {
    fn parts(self) -> (Mean, &'static str) {
        match self {
            Self::Geometric => (Mean::Geometric, "geometric"),
            Self::Harmonic => (Mean::Harmonic, "harmonic"),
            Self::Arithmetic => (Mean::Arithmetic, "arithmetic"),
        }
    }
}

/// The flags that `suite` shares with `report`.
#[derive(Args)]
pub(crate) struct Averaging {
    #[command(flatten)]
    pub(super) speedup: Speedup,

    #[command(flatten)]
    programs: Programs,

    #[command(flatten)]
    resampling: Resampling,

    /// Only this mean of the programs [default: all three, and the geometric in words]
    #[arg(long, value_name = "KIND")]
    mean: Option<Kind>,
}

#[derive(Args)]
pub(crate) struct Suite {
    #[command(flatten)]
    averaging: Averaging,

    /// What to average [default: speedup, or CPI if there is one configuration]
    #[arg(long, value_name = "METRIC")]
    of: Option<Metric>,

    /// Give each program's result, with its inputs averaged, and not their mean
    #[arg(long, conflicts_with = "mean")]
    by_program: bool,
}

/// One mean of one configuration's scores.
pub(super) struct Average {
    pub(super) name: &'static str,
    pub(super) mean: SuiteMean,
    pub(super) resampled: Option<(f64, f64)>,
    distance_from_normal: Option<f64>,
}

/// A configuration on the suite. The first of its means is the one to speak of.
pub(super) struct Standing<'a> {
    pub(super) scores: Scores<'a>,
    pub(super) averages: Vec<Average>,
    confidence: f64,
}

impl Averaging {
    fn kinds(&self) -> &[Kind] {
        self.mean.as_ref().map_or(Kind::value_variants(), std::slice::from_ref)
    }

    /// The distribution of the mean that is spoken of.
    pub(super) fn bootstrap(&self, scores: &Scores) -> Option<Bootstrap> {
        self.resampling.bootstrap(self.kinds()[0].parts().0, &scores.values())
    }

    pub(super) fn standings<'a>(
        &self,
        cases: &'a [Case],
        of: Option<Metric>,
        common: &Common,
    ) -> anyhow::Result<Vec<Standing<'a>>> {
        let metric = of.unwrap_or(if has_several_configs(cases) { Metric::Speedup } else { Metric::Cpi });
        let tests = grouped_by(cases, |case| case.config()).len() - usize::from(metric == Metric::Speedup);
        let (confidence, baseline) =
            (self.speedup.confidence(tests.max(1), common), self.speedup.baseline.baseline.as_deref());
        let standing = |scores: Scores<'a>| {
            let programs: Vec<_> = scores.programs.iter().map(|program| program.score).collect();
            let average = |kind: &Kind| {
                let (kind, name) = kind.parts();
                let mean = suite_mean(kind, &programs, confidence, common.interval());
                let bootstrap = self.resampling.bootstrap(kind, &scores.values());
                // Programs that happen to agree are known no better than they were measured.
                let (least, most) = mean.sampling.unwrap_or((mean.value, mean.value));
                let resampled = bootstrap.as_ref().map(|bootstrap| bootstrap.interval(confidence));
                Average {
                    name,
                    mean,
                    resampled: resampled.map(|(low, high)| (low.min(least), high.max(most))),
                    distance_from_normal: bootstrap.and_then(|bootstrap| bootstrap.distance_from_normal()),
                }
            };
            Standing { averages: self.kinds().iter().map(average).collect(), scores, confidence }
        };
        Ok(self
            .programs
            .scores(cases, metric, baseline, confidence, common)?
            .into_iter()
            .map(standing)
            .collect())
    }
}

impl Standing<'_> {
    pub(super) fn value(&self) -> f64 {
        self.averages[0].mean.value
    }

    /// The result in a sentence.
    pub(super) fn verdict(&self) -> String {
        let (Average { name, mean, .. }, Scores { config, baseline, programs }) =
            (&self.averages[0], &self.scores);
        let over = match &programs[..] {
            [only] => format!("On {}", only.name),
            _ => format!("By the {name} mean of {} programs", programs.len()),
        };
        let Some(baseline) = baseline else {
            return format!("{over}, {config} has a CPI of {:.4}.", mean.value);
        };
        let holds_one =
            |interval: Option<(f64, f64)>| interval.is_some_and(|(low, high)| low <= 1.0 && 1.0 <= high);
        let claim = format!("{over}, {config} is {} than {baseline}", faster_by(mean.value));
        match mean.normal {
            _ if mean.sampling == Some((1.0, 1.0)) => {
                format!("{over}, {config} is exactly as fast as {baseline}.")
            }
            _ if holds_one(mean.sampling) => {
                format!("{over}, these measurements cannot tell {config} from {baseline}.")
            }
            Some(_) if holds_one(mean.normal) => {
                format!("{claim}, but the programs differ too much to say so of others.")
            }
            Some((low, high)) => format!(
                "{claim}; for programs like these, its speedup is {low:.3} to {high:.3} with {} confidence.",
                percent(self.confidence)
            ),
            None => format!("{claim}."),
        }
    }

    /// Which error matters, and whether the normal interval is to be believed.
    fn advice(&self) -> Vec<String> {
        let (Average { mean, distance_from_normal, .. }, config) = (&self.averages[0], self.scores.config);
        let mut advice = Vec::new();
        if let Some((within, between)) =
            mean.variation_within.filter(|&within| within > 0.0).zip(mean.variation_between)
        {
            let remedy = if within > between {
                "longer samples or more runs"
            } else {
                "more programs, not longer samples,"
            };
            advice.push(format!(
                "The programs differ by {:.1}%, and each has a standard error of {:.1}%: {remedy} would narrow the interval.",
                100.0 * between,
                100.0 * within
            ));
        }
        if distance_from_normal.is_some_and(|distance| !is_near_normal(distance)) {
            advice.push(format!("The resampled mean of {config} is not near normal: a few programs decide it, so trust its intervals less."));
        }
        advice
    }
}

/// The configuration with the highest speedup or the lowest CPI.
pub(super) fn best<'a, 'b>(standings: &'a [Standing<'b>]) -> &'a Standing<'b> {
    let merit = |one: &Standing| if one.scores.baseline.is_some() { one.value() } else { -one.value() };
    standings.iter().fold(&standings[0], |best, one| if merit(one) > merit(best) { one } else { best })
}

pub(super) fn means_report(standings: &[Standing]) -> Report {
    let (metric, confidence) = (standings[0].scores.metric(), percent(standings[0].confidence));
    let intervals =
        ["for these programs", "for their kind", "by bootstrap"].map(|name| format!("{confidence} {name}"));
    let [sampling, normal, resampled] = intervals.each_ref().map(String::as_str);
    let mut report =
        Report::new(["config", "mean", metric.word(), sampling, normal, resampled, "programs"], 2);
    for standing @ Standing { scores, averages, confidence } in standings {
        let traces: usize = scores.programs.iter().map(|program| program.inputs).sum();
        for Average { name, mean, resampled, distance_from_normal } in averages {
            let [(low, high), (sampling_low, sampling_high), (bootstrap_low, bootstrap_high)] =
                [mean.normal, mean.sampling, *resampled].map(Option::unzip);
            report.records.push(json!({
                "config": scores.config, "baseline": scores.baseline, "metric": metric.key(), "mean": name,
                "estimate": mean.value, "low": low, "high": high, "confidence": confidence,
                "programs": scores.programs.len(), "traces": traces,
                "bootstrap_low": bootstrap_low, "bootstrap_high": bootstrap_high,
                "sampling_low": sampling_low, "sampling_high": sampling_high,
                "variation_within": mean.variation_within, "variation_between": mean.variation_between,
                "distance_from_normal": distance_from_normal,
            }));
            report.table.push(vec![
                scores.config.to_owned(),
                (*name).to_owned(),
                format!("{:.4}", mean.value),
                exact_or(mean.sampling),
                cell(mean.normal, range),
                cell(*resampled, range),
                scores.programs.len().to_string(),
            ]);
        }
        if standings.len() <= MAX_SPELLED_OUT {
            report.remarks.extend([standing.verdict()].into_iter().chain(standing.advice()));
        }
    }
    if standings.len() > MAX_SPELLED_OUT {
        let best = best(standings);
        report.remarks.push(format!(
            "Of these {} designs, {} has the best mean.",
            standings.len(),
            best.scores.config
        ));
        report.remarks.extend([best.verdict()].into_iter().chain(best.advice()));
    }
    if standings[0].scores.programs.len() == 1 {
        report
            .remarks
            .push("One program shows nothing of others, so there is no interval for its kind.".into());
    }
    report
}

fn exact_or(interval: Option<(f64, f64)>) -> String {
    cell(interval, |(low, high)| if low == high { "exact".to_owned() } else { range((low, high)) })
}

fn programs_report(standings: &[Standing]) -> Report {
    let (metric, confidence) = (standings[0].scores.metric(), standings[0].confidence);
    let mut report = Report::new(
        ["program", "config", metric.word(), &format!("{} interval", percent(confidence)), "inputs"],
        2,
    );
    for Standing { scores, .. } in standings {
        for program in &scores.programs {
            let value = program.score.value;
            let interval = program.score.half_width.map(|half| ((value - half).max(0.0), value + half));
            report.records.push(json!({
                "program": program.name, "config": scores.config, "baseline": scores.baseline, "metric": metric.key(),
                "estimate": value, "low": interval.unzip().0, "high": interval.unzip().1, "confidence": confidence,
                "traces": program.inputs,
            }));
            let (name, config) = (program.name.to_owned(), scores.config.to_owned());
            report.table.push(vec![
                name,
                config,
                format!("{value:.4}"),
                exact_or(interval),
                program.inputs.to_string(),
            ]);
        }
    }
    report
}

pub(super) fn report(cases: &[Case], own: &Suite, common: &Common) -> anyhow::Result<Report> {
    let standings = own.averaging.standings(cases, own.of, common)?;
    Ok(if own.by_program { programs_report(&standings) } else { means_report(&standings) })
}
