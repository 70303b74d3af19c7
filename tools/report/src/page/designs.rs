//! The sections that compare designs.

use simstrata_analysis::overview::Overview;
use simstrata_analysis::speedup::Speedups;
use simstrata_analysis::suite::Summary;
use simstrata_stats::{Bootstrap, Moments, normal_scores};

use super::part::{MAX_CHART_ROWS, Part, Section, cut};
use crate::chart::{Chart, Content, DISTINCT_COLOURS, Mark, Plot, Row, Rows};
use crate::findings::suite::mean_name;
use crate::findings::{self, suite, verdict};
use crate::number::percent;

const BINS: usize = 40;
const QUANTILES: usize = 200;

/// A row for each design on each trace, where those are few enough, and for each design's mean.
fn speedup_chart(Speedups { contests, confidence, .. }: &Speedups, summaries: &[Summary]) -> Part {
    let (base, designs) = (contests[0].comparisons[0].base.config(), contests[0].comparisons.len());
    let is_suite = contests.len() > 1;
    let is_coloured = is_suite && (2..=DISTINCT_COLOURS).contains(&summaries.len());
    let legend: Vec<String> =
        summaries.iter().filter(|_| is_coloured).map(|one| one.scores.config.to_owned()).collect();
    let colour = |config: &str| legend.iter().position(|name| name == config).unwrap_or(0);
    let name = |subject: &str, config: &str| match () {
        () if !is_suite => config.to_owned(),
        () if designs == 1 || is_coloured => subject.to_owned(),
        () => format!("{subject}: {config}"),
    };
    let mut rows = Vec::new();
    if !is_suite || summaries.is_empty() || (contests.len() + 1) * designs <= MAX_CHART_ROWS {
        for contest in contests {
            let mut order = contest.ranking.order.clone();
            order.sort_by_key(|&design| is_suite.then_some(design));
            for estimate in order.into_iter().filter_map(|design| Some(&contest.comparison(design)?.estimate))
            {
                let config = estimate.case.config();
                let content = Content::Estimate(estimate.value, estimate.interval, colour(config));
                rows.push(Row { name: name(estimate.case.trace(), config), content });
            }
        }
    }
    for Summary { scores, averages, .. } in summaries.iter().filter(|_| is_suite) {
        let (mean, subject) = (&averages[0].mean, format!("{} mean", mean_name(averages[0].kind)));
        let content = Content::Estimate(mean.value, mean.normal.or(mean.sampling), colour(scores.config));
        rows.push(Row { name: name(&subject, scores.config), content });
    }
    let of_mean = if is_suite { " That of a mean is for all programs of this kind." } else { "" };
    let caption = format!(
        "Right of the line is faster than {base}. Bars are {} intervals.{of_mean}{}",
        percent(*confidence),
        cut(&mut rows)
    );
    let chart = Rows { axis: "speedup over the baseline".into(), reference: Some(1.0), legend, rows };
    Part::chart("speedups", Chart::Rows(chart), caption)
}

/// The histogram of the resampled means, and their quantiles against those of a normal distribution.
fn bootstrap(bootstrap: &Bootstrap, summary: &Summary) -> Vec<Part> {
    let means = bootstrap.means();
    let Some(moments) = Moments::of(means).filter(|moments| moments.deviation > 1e-9 * moments.mean) else {
        return Vec::new();
    };
    let (average, config) = (&summary.averages[0], summary.scores.config);
    let title = format!("{} mean of the {}", mean_name(average.kind), summary.scores.metric().name());
    let (least, width) = (means[0], (means[means.len() - 1] - means[0]) / BINS as f64);
    let mut counts = [0.0f64; BINS];
    means.iter().for_each(|mean| counts[(((mean - least) / width) as usize).min(BINS - 1)] += 1.0);
    let edge = |bin: usize| least + width * bin as f64;
    let mut marks: Vec<Mark> =
        (0..BINS).map(|bin| Mark::Bar(edge(bin)..edge(bin + 1), counts[bin])).collect();
    let top = counts.into_iter().fold(0.0, f64::max);
    marks.extend(
        average
            .resampled
            .iter()
            .flat_map(|&(low, high)| [low, high])
            .map(|x| Mark::Guide((x, 0.0), (x, top))),
    );
    let histogram =
        Plot { x: title.as_str().into(), y: "resampled suites".into(), legend: Vec::new(), marks };

    let quantile = |(place, score)| (score, means[(2 * place + 1) * means.len() / (2 * QUANTILES)]);
    let points: Vec<(f64, f64)> = normal_scores(QUANTILES).into_iter().enumerate().map(quantile).collect();
    let on_line = |score: f64| (score, moments.mean + score * moments.deviation);
    let marks = vec![Mark::Guide(on_line(points[0].0), on_line(-points[0].0)), Mark::Dots(points, 0)];
    let quantiles = Plot { x: "quantile of the standard normal".into(), y: title, legend: Vec::new(), marks };
    vec![
        Part::chart(
            "bootstrap",
            Chart::Plot(histogram),
            format!(
                "The mean of {config} in suites that are drawn from this one. The lines are the bootstrap's interval."
            ),
        ),
        Part::chart(
            "qq",
            Chart::Plot(quantiles),
            "The same means against a normal distribution. Where they leave the line, trust the normal interval less.",
        ),
    ]
}

/// The sentence at the top of the page.
pub(super) fn verdict(Overview { traces, totals, speedups, summaries, .. }: &Overview) -> String {
    match speedups {
        _ if traces.is_empty() => "Where the cycles go, by function.".into(),
        _ if !totals.is_empty() => {
            format!("There is only {}, and so nothing to compare.", traces[0].config())
        }
        Some(speedups) if traces.len() == 1 || summaries.is_empty() => {
            verdict::of_contest(&speedups.contests[0])
        }
        _ => suite::verdict(Summary::best(summaries)),
    }
}

pub(super) fn results(Overview { totals, .. }: &Overview) -> Section {
    let table = (!totals.is_empty()).then(|| Part::table("results", findings::totals(totals)));
    Section { title: "Results", parts: table.into_iter().collect() }
}

pub(super) fn speedups(Overview { speedups, summaries, .. }: &Overview) -> Section {
    let parts = |speedups: &Speedups| {
        let mut table = findings::speedups(speedups);
        // A sentence for each of many traces only repeats the table.
        table.remarks.retain(|_| speedups.contests.len() <= 3);
        [speedup_chart(speedups, summaries), Part::table("speedups", table)]
    };
    Section { title: "Speedup", parts: speedups.iter().flat_map(parts).collect() }
}

pub(super) fn suite(overview @ Overview { traces, summaries, .. }: &Overview) -> Section {
    let mut parts = Vec::new();
    if traces.len() > 1 && !summaries.is_empty() {
        parts.push(Part::table("suite", findings::means(summaries)));
        parts.extend(overview.bootstrap.iter().flat_map(|means| bootstrap(means, Summary::best(summaries))));
    }
    Section { title: "The suite", parts }
}
