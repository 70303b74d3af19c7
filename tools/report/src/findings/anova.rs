//! Analyses of variance.

use simstrata_analysis::anova::{Factor, GroupTest};

use crate::keys;
use crate::number::{fixed, percentage, probability};
use crate::table::Report;

keys! {
    KEYS, fn record(test: &GroupTest) {
        "trace" = test.case.trace() => "The name of the trace.",
        "config" = config(test) => "The name of the configuration, if the groups are its starting points.",
        "groups" = test.groups => "How many starting points or configurations there are.",
        "runs" = test.runs => "How many runs they have together.",
        "variation_between" = test.variation_between => "The standard deviation between the groups, over the mean.",
        "variation_within" = test.variation_within => "The standard deviation within a group, over the mean.",
        "f" = test.anova.f => "The statistic F.",
        "degrees_between" = test.anova.degrees_between => "Its degrees of freedom between the groups.",
        "degrees_within" = test.anova.degrees_within => "Its degrees of freedom within them.",
        "p" = test.anova.p => "Its p-value.",
        "significance" = test.significance => "The accepted chance of seeing a difference where there is none.",
        "significant" = test.is_significant() => "Whether `p` is below that.",
        "verdict" = verdict(test) => "The result in a sentence.",
    }
}

fn groups_name(factor: Factor) -> &'static str {
    match factor {
        Factor::Start => "starting points",
        Factor::Config => "configurations",
    }
}

fn config<'a>(test: &GroupTest<'a>) -> Option<&'a str> {
    (test.factor == Factor::Start).then(|| test.case.config())
}

fn verdict(test: &GroupTest) -> String {
    let with = config(test).map(|name| format!(" with {name}")).unwrap_or_default();
    let subject = format!("On {}{with}, the {}", test.case.trace(), groups_name(test.factor));
    let evidence = format!("than the runs do (p = {})", probability(test.anova.p));
    match (test.is_significant(), test.factor) {
        (true, _) if test.variation_within == 0.0 => {
            format!("{subject} differ, but the runs of each are all alike and so say nothing of chance.")
        }
        (true, Factor::Start) => {
            format!("{subject} differ by more {evidence}, so runs from one do not stand for the trace.")
        }
        (true, Factor::Config) => format!("{subject} differ by more {evidence}."),
        (false, _) => format!("{subject} are not shown to differ by more {evidence}."),
    }
}

/// A row and a verdict for each of one or more tests.
pub fn group_tests(all: &[GroupTest]) -> Report {
    let headings =
        ["trace", "config", groups_name(all[0].factor), "runs", "variation between", "within", "F", "p"];
    let mut report = Report::new(headings, 2);
    for test in all {
        report.records.push(record(test).into());
        report.table.push(vec![
            test.case.trace().to_owned(),
            config(test).unwrap_or("").to_owned(),
            test.groups.to_string(),
            test.runs.to_string(),
            percentage(test.variation_between, 2),
            percentage(test.variation_within, 2),
            fixed(test.anova.f, 2),
            probability(test.anova.p),
        ]);
        report.remarks.push(verdict(test));
    }
    report.drop_column_if("config", str::is_empty);
    report
}
