//! The sections that compare designs.

use simstrata_stats::{Bootstrap, Moments, normal_scores};

use super::{MAX_CHART_ROWS, Part, Section, cut, sweep};
use crate::estimate::case::{Case, by_trace};
use crate::estimate::pairs::has_several_configs;
use crate::estimate::result::percent;
use crate::estimate::speedup::Contest;
use crate::estimate::suite::{Averaging, Standing, best, means_report};
use crate::estimate::{Common, list, verdict};
use simstrata_report::chart::{Chart, Content, DISTINCT_COLOURS, Mark, Plot, Row, Rows};

const BINS: usize = 40;
const QUANTILES: usize = 200;

/// A row for each design on each trace, where those are few enough, and for each design's mean.
fn speedups(contests: &[Contest], standings: &[Standing], common: &Common) -> Part {
    let (base, designs) = (contests[0].comparisons[0].base.config(), contests[0].comparisons.len());
    let is_suite = contests.len() > 1;
    let is_coloured = is_suite && (2..=DISTINCT_COLOURS).contains(&standings.len());
    let legend: Vec<String> =
        standings.iter().filter(|_| is_coloured).map(|one| one.scores.config.to_owned()).collect();
    let colour = |config: &str| legend.iter().position(|name| name == config).unwrap_or(0);
    let name = |subject: &str, config: &str| match () {
        () if !is_suite => config.to_owned(),
        () if designs == 1 || is_coloured => subject.to_owned(),
        () => format!("{subject}: {config}"),
    };
    let mut rows = Vec::new();
    if !is_suite || standings.is_empty() || (contests.len() + 1) * designs <= MAX_CHART_ROWS {
        for contest in contests {
            let mut order = contest.ranking.order.clone();
            order.sort_by_key(|&design| is_suite.then_some(design));
            for estimate in order.into_iter().filter_map(|design| Some(&contest.comparison(design)?.estimate))
            {
                let config = estimate.case.config();
                let content = Content::Estimate(estimate.quantity.value, estimate.interval, colour(config));
                rows.push(Row { name: name(estimate.case.trace(), config), content });
            }
        }
    }
    for Standing { scores, averages, .. } in standings.iter().filter(|_| is_suite) {
        let (mean, subject) = (&averages[0].mean, format!("{} mean", averages[0].name));
        let content = Content::Estimate(mean.value, mean.normal.or(mean.sampling), colour(scores.config));
        rows.push(Row { name: name(&subject, scores.config), content });
    }
    let of_mean = if is_suite { " That of a mean is for all programs of this kind." } else { "" };
    let caption = format!(
        "Right of the line is faster than {base}. Bars are {} intervals.{of_mean}{}",
        percent(common.confidence),
        cut(&mut rows)
    );
    let chart = Rows { axis: "speedup over the baseline".into(), reference: Some(1.0), legend, rows };
    Part::chart("speedups", Chart::Rows(chart), caption)
}

/// The histogram of the resampled means, and their quantiles against those of a normal distribution.
fn bootstrap(bootstrap: &Bootstrap, standing: &Standing) -> Vec<Part> {
    let means = bootstrap.means();
    let Some(moments) = Moments::of(means).filter(|moments| moments.deviation > 1e-9 * moments.mean) else {
        return Vec::new();
    };
    let (average, config) = (&standing.averages[0], standing.scores.config);
    let title = format!("{} mean of the {}", average.name, standing.scores.metric().word());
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

/// The verdict, and the sections on speedups, sweeps and the suite.
pub(super) fn sections(
    cases: &[Case],
    averaging: &Averaging,
    common: &Common,
) -> anyhow::Result<(String, Vec<Section>)> {
    let (is_compared, is_suite) = (has_several_configs(cases), by_trace(cases).len() > 1);
    if cases.is_empty() {
        return Ok(("Where the cycles go, by function.".into(), Vec::new()));
    }
    if !is_compared && !cases.iter().all(Case::has_cpi) {
        let section = Section { title: "Results", parts: vec![Part::table("results", list::report(cases))] };
        return Ok((
            format!("There is only {}, and so nothing to compare.", cases[0].config()),
            vec![section],
        ));
    }
    let contests = if is_compared { averaging.speedup.contests(cases, common)? } else { Vec::new() };
    let standings = averaging.standings(cases, None, common).or_else(|error| {
        anyhow::ensure!(is_compared, error);
        common.warn(format!("there is no mean over the traces: {error:#}"));
        Ok(Vec::new())
    })?;
    let verdict = match &contests[..] {
        [first, ..] if !is_suite || standings.is_empty() => verdict::of_contest(first),
        _ => best(&standings).verdict(),
    };
    let mut sections = Vec::new();
    if is_compared {
        let mut table = averaging.speedup.report(&contests, common);
        // A sentence for each of many traces only repeats the table.
        table.remarks.retain(|_| contests.len() <= 3);
        let parts = vec![speedups(&contests, &standings, common), Part::table("speedups", table)];
        sections.extend([Section { title: "Speedup", parts }, sweep::section(cases, &standings)]);
    }
    if is_suite && !standings.is_empty() {
        let (best, mut parts) = (best(&standings), vec![Part::table("suite", means_report(&standings))]);
        parts.extend(averaging.bootstrap(&best.scores).iter().flat_map(|means| bootstrap(means, best)));
        sections.push(Section { title: "The suite", parts });
    }
    Ok((verdict, sections))
}
