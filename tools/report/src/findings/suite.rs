//! Means over a suite, and the scores of its programs.

use simstrata_analysis::Standing;
use simstrata_analysis::suite::{Average, Metric, Program, Scores, Summary};
use simstrata_stats::Mean;

use super::estimate::interval_cell;
use crate::keys;
use crate::limits;
use crate::number::{
    cell, counted, faster_than, fixed, is_even, percent, percentage, range, range_with, within,
};
use crate::record::joined;
use crate::table::Report;

/// With more designs than this, the table speaks for all but the best.
const MAX_SPELLED_OUT: usize = 4;

keys! {
    MEAN, fn mean_record(Summary { scores, confidence, .. }: &Summary, Average { kind, mean, resampled, shape }: &Average) {
        "config" = scores.config => "The name of the configuration.",
        "baseline" = scores.baseline => "The name of the baseline, for a speedup.",
        "metric" = metric_key(scores.metric()) => "What is averaged: `speedup` or `cpi`.",
        "mean" = mean_name(*kind) => "Which mean this is: `geometric`, `harmonic` or `arithmetic`.",
        "estimate" = mean.value => "The mean of the programs.",
        "low" = mean.normal.unzip().0 => "The lower end of the interval for all programs of this kind.",
        "high" = mean.normal.unzip().1 => "The upper end of that interval.",
        "confidence" = confidence => "How often each of the intervals holds the truth.",
        "programs" = scores.programs.len() => "How many programs there are.",
        "traces" = scores.programs.iter().map(|program| program.inputs).sum::<usize>()
            => "How many traces they have together.",
        "bootstrap_low" = resampled.unzip().0 => "The lower end of the bootstrap's interval for programs of this kind.",
        "bootstrap_high" = resampled.unzip().1 => "The upper end of that interval.",
        "sampling_low" = mean.sampling.unzip().0 => "The lower end of the interval for these very programs.",
        "sampling_high" = mean.sampling.unzip().1 => "The upper end of that interval.",
        "variation_within" = mean.variation_within => "The standard error of a typical program, over the mean.",
        "variation_between" = mean.variation_between => "The standard deviation between the programs, over the mean.",
        "distance_from_normal" = shape.map(|shape| shape.distance_from_normal)
            => "Kolmogorov's distance between the resampled means and a normal distribution.",
    }
}

keys! {
    PROGRAM, fn program_record(Summary { scores, confidence, .. }: &Summary, program: &Program) {
        "program" = program.name => "The name of the program.",
        "config" = scores.config => "The name of the configuration.",
        "baseline" = scores.baseline => "The name of the baseline, for a speedup.",
        "metric" = metric_key(scores.metric()) => "What is estimated: `speedup` or `cpi`.",
        "estimate" = program.score.value => "The arithmetic mean over the program's traces.",
        "low" = program.interval().unzip().0 => "The lower end of its interval, if it has one.",
        "high" = program.interval().unzip().1 => "The upper end of that interval.",
        "confidence" = confidence => "How often such an interval holds the truth.",
        "traces" = program.inputs => "How many traces the program has.",
    }
}

pub(super) fn metric_key(metric: Metric) -> &'static str {
    if metric == Metric::Cpi { "cpi" } else { "speedup" }
}

pub(crate) fn mean_name(kind: Mean) -> &'static str {
    match kind {
        Mean::Geometric => "geometric",
        Mean::Harmonic => "harmonic",
        _ => "arithmetic",
    }
}

/// The result in a sentence.
pub(crate) fn verdict(Summary { scores, averages, confidence }: &Summary) -> String {
    let (Average { kind, mean, .. }, Scores { config, baseline, programs }) = (&averages[0], scores);
    let over = match &programs[..] {
        [only] => format!("On {}", only.name),
        _ => format!("By the {} mean of {} programs", mean_name(*kind), programs.len()),
    };
    let Some(baseline) = baseline else {
        return format!("{over}, {config} has a CPI of {}.", fixed(mean.value, 4));
    };
    let holds_one =
        |interval: Option<(f64, f64)>| interval.is_some_and(|(low, high)| low <= 1.0 && 1.0 <= high);
    let claim = format!("{over}, {config} is {} {baseline}", faster_than(mean.value));
    match mean.normal {
        _ if mean.sampling == Some((1.0, 1.0)) && scores.standing() == Standing::Exact => {
            format!("{over}, {config} is exactly as fast as {baseline}.")
        }
        _ if holds_one(mean.sampling) => {
            format!("{over}, these measurements cannot tell {config} from {baseline}.")
        }
        Some((low, high)) if low < high && holds_one(mean.normal) => {
            format!("{claim}, but the programs differ too much to say so of others.")
        }
        Some((low, high)) if is_even(high / low) => {
            format!("{claim}, but programs that agree to the last digit show nothing of how others differ.")
        }
        Some(interval) => format!(
            "{claim}; for programs like these, its speedup is {} with {} confidence.",
            range_with(interval, 3),
            percent(*confidence)
        ),
        None => format!("{claim}."),
    }
}

/// Which error matters, and whether the normal interval is to be believed.
fn advice(summary: &Summary) -> Vec<String> {
    let (Average { mean, shape, .. }, config) = (&summary.averages[0], summary.scores.config);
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
                "The programs differ by {}, and each has a standard error of {}: {remedy} would narrow the interval.",
                percentage(between, 1),
                percentage(within, 1)
            ));
    }
    if shape.is_some_and(|shape| !shape.is_near_normal()) {
        advice.push(format!("The resampled mean of {config} is not near normal: a few programs decide it, so trust its intervals less."));
    }
    advice
}

/// Which of many designs has the best mean, and whether that settles anything.
fn winner(best: &Summary, all: &[Summary]) -> String {
    let (Scores { config, baseline, .. }, designs) = (&best.scores, all.len());
    let claim = match baseline {
        Some(baseline) if best.averages[0].mean.value < 1.0 => {
            format!(
                "None of these {designs} designs has as good a mean as {baseline}, and {config} comes nearest"
            )
        }
        Some(_) => format!("Of these {designs} designs, {config} has the best mean"),
        // A faster clock raises the CPI, so the lowest need not be the best.
        None => format!("Of these {designs} designs, {config} has the lowest mean CPI"),
    };
    match best.rivals(all) {
        0 => format!("{claim}."),
        rivals => format!("{claim}, but {} may be as good.", counted(rivals, "other")),
    }
}

/// A row for each mean of one or more configurations, with verdicts.
pub fn means(all: &[Summary]) -> Report {
    let (metric, confidence) = (all[0].scores.metric(), percent(all[0].confidence));
    let intervals =
        ["for these programs", "for their kind", "by bootstrap"].map(|name| format!("{confidence} {name}"));
    let [sampling, normal, resampled] = intervals.each_ref().map(String::as_str);
    let mut report =
        Report::new(["config", "mean", metric.name(), sampling, normal, resampled, "programs"], 2);
    for summary @ Summary { scores, averages, .. } in all {
        for average @ Average { kind, mean, resampled, .. } in averages {
            report.records.push(joined([
                mean_record(summary, average),
                limits::record(scores.standing(), &scores.limits()),
            ]));
            report.table.push(vec![
                scores.config.to_owned(),
                mean_name(*kind).to_owned(),
                within(mean.value, mean.sampling.filter(|(low, high)| low < high).or(mean.normal)),
                cell(mean.sampling, |interval| interval_cell(scores.standing(), interval)),
                cell(mean.normal, range),
                cell(*resampled, range),
                scores.programs.len().to_string(),
            ]);
        }
    }
    let mut spelled_out = all;
    if all.len() > MAX_SPELLED_OUT {
        let best = Summary::best(all);
        report.remarks.push(winner(best, all));
        spelled_out = std::slice::from_ref(best);
    }
    for summary in spelled_out {
        report.remarks.extend([verdict(summary)].into_iter().chain(advice(summary)));
    }
    if all[0].scores.programs.len() == 1 {
        report
            .remarks
            .push("One program shows nothing of others, so there is no interval for its kind.".into());
    }
    report
}

/// A row for each program on each of one or more configurations.
pub fn programs(all: &[Summary]) -> Report {
    let (metric, interval) = (all[0].scores.metric(), format!("{} interval", percent(all[0].confidence)));
    let mut report = Report::new(["program", "config", metric.name(), &interval, "inputs"], 2);
    for summary @ Summary { scores, .. } in all {
        for program in &scores.programs {
            report.records.push(joined([
                program_record(summary, program),
                limits::record(program.standing, &program.limits),
            ]));
            report.table.push(vec![
                program.name.to_owned(),
                scores.config.to_owned(),
                within(program.score.value, program.interval()),
                cell(program.interval(), |interval| interval_cell(program.standing, interval)),
                program.inputs.to_string(),
            ]);
        }
    }
    report
}
