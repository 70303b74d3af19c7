//! Reduced sets against their reference.

use simstrata_analysis::similar::{Distribution, Similarity};

use super::suite::metric_key;
use crate::keys;
use crate::number::{cell, fixed, percent, percentage, probability};
use crate::table::Report;

keys! {
    KEYS, fn record(one @ Similarity { reduced, reference, test, .. }: &Similarity) {
        "set" = one.set => "The files of the reduced set.",
        "config" = one.config => "The name of the configuration.",
        "baseline" = one.baseline => "The name of the baseline, for a speedup.",
        "metric" = metric_key(one.metric) => "What is compared: `cpi` or `speedup`.",
        "programs" = one.programs => "How many programs both sets have.",
        "differing" = test.differing => "How many of those differ between the sets.",
        "mean" = reduced.mean => "The arithmetic mean of the reduced set.",
        "reference_mean" = reference.mean => "The same of the reference.",
        "mean_error" = one.mean_error => "The mean of the programs' relative errors, without their signs.",
        "worst_error" = one.worst_error => "The greatest of those errors.",
        "reversed" = one.reversed => "How many speedups are above 1 in one set and below it in the other.",
        "statistic" = test.statistic => "The statistic W of Wilcoxon's signed-rank test.",
        "p" = test.two_sided => "Its two-sided p-value.",
        "exact" = test.is_exact => "Whether that p-value is counted, and not approximated.",
        "significance" = one.significance => "The accepted chance of seeing a difference where there is none.",
        "significant" = one.is_significant() => "Whether `p` is below that.",
        "skewness" = reduced.shape.and_then(|shape| shape.skewness) => "The skewness of the reduced set's resampled means.",
        "distance_from_normal" = reduced.shape.map(|shape| shape.distance_from_normal)
            => "Kolmogorov's distance between those means and a normal distribution.",
        "reference_skewness" = reference.shape.and_then(|shape| shape.skewness) => "The skewness for the reference.",
        "reference_distance_from_normal" = reference.shape.map(|shape| shape.distance_from_normal)
            => "The distance for the reference.",
        "verdict" = verdict(one) => "The result in a sentence.",
    }
}

fn verdict(one: &Similarity) -> String {
    let subject = format!("In the {} of {}, {}", one.metric.name(), one.config, one.set);
    let (evidence, error) =
        (format!("p = {}", probability(one.test.two_sided)), percentage(one.mean_error, 1));
    let least = one.least_differing();
    match one.test.differing {
        0 => format!("{subject} is the same as the reference."),
        _ if one.is_significant() => {
            format!("{subject} differs from the reference ({evidence}), by {error} a program.")
        }
        differing if differing < least => format!(
            "{subject} is {error} a program from the reference, and a test at {} needs {least} programs that differ.",
            percent(one.significance)
        ),
        _ => format!(
            "{subject} is not shown to differ from the reference ({evidence}); it is {error} off a program."
        ),
    }
}

fn normality(values: &Distribution) -> String {
    cell(values.shape, |shape| if shape.is_near_normal() { "yes" } else { "no" }.to_owned())
}

/// A row and a verdict for each comparison.
pub fn similarities(all: &[Similarity]) -> Report {
    let headings = [
        "set",
        "config",
        "of",
        "programs",
        "reference",
        "reduced",
        "error",
        "worst",
        "reversed",
        "W",
        "p",
        "normal",
    ];
    let mut report = Report::new(headings, 3);
    for one in all {
        report.records.push(record(one).into());
        report.table.push(vec![
            one.set.clone(),
            one.config.clone(),
            one.metric.name().to_owned(),
            one.programs.to_string(),
            fixed(one.reference.mean, 4),
            fixed(one.reduced.mean, 4),
            percentage(one.mean_error, 1),
            percentage(one.worst_error, 1),
            cell(one.reversed, |count| count.to_string()),
            one.test.statistic.to_string(),
            probability(one.test.two_sided),
            format!("{}, {}", normality(&one.reference), normality(&one.reduced)),
        ]);
        report.remarks.push(verdict(one));
    }
    report.drop_column_if("reversed", |cell| cell == "-");
    report
}
