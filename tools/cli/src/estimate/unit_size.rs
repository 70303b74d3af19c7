//! `estimate autocorr` and `estimate unit-size`: are a few long units as good as many short ones?

use anyhow::{Context, ensure};
use clap::Args;
use serde_json::json;
use simstrata_format::quantity::parse_count;
use simstrata_stats::{autocorrelation, grouped_variation, unit_size_factor};

use super::case::Case;
use crate::options::{count_within, positive_count};
use crate::report::{Report, abbreviate};

const MAX_LAGS: u64 = 10_000;
/// The fewest windows, and the fewest units of the trace, for which a unit size is considered.
const LEAST_UNITS: usize = 2;

#[derive(Args)]
pub(crate) struct Autocorr {
    /// The longest lag, in units
    #[arg(long, value_name = "N", default_value = "100", value_parser = |text: &str| count_within(text, 1, MAX_LAGS))]
    lags: u64,
}

#[derive(Args)]
pub(crate) struct UnitSize {
    /// The instructions that may run in detail, overhead included
    #[arg(long, value_name = "N", default_value = "10M", value_parser = positive_count)]
    budget: u64,

    /// What a window's warming costs, in detailed instructions. With 0, the comparison is the paper's
    #[arg(long, value_name = "N", default_value = "10k", value_parser = parse_count)]
    overhead: u64,
}

/// The CPI of each whole unit of a full run, and the size of those.
pub(super) fn time_series(case: &Case) -> anyhow::Result<(Vec<f64>, u64)> {
    let windows = case.shared_windows().unwrap_or_default();
    let unit = case.windows()[0].instructions;
    let whole = windows.iter().take_while(|window| window.instructions == unit).count();
    ensure!(
        case.is_full() && whole + 1 >= windows.len() && whole > 2,
        "`{}` is not a full run in three or more equal rows; run ooo-replay with --unit alone",
        case.config()
    );
    let instructions = case.instructions().unwrap_or_default();
    let (cycles, instructions) = (case.means(&case.rows.cycles), case.means(&instructions));
    Ok((
        cycles[..whole].iter().zip(&*instructions).map(|(cycles, count)| cycles / count.max(1.0)).collect(),
        unit,
    ))
}

/// 1, 2, 5, 10, 20, 50 and so on.
fn round_numbers() -> impl Iterator<Item = usize> {
    (0..18).flat_map(|power| [1, 2, 5].map(|digit| digit * 10usize.pow(power)))
}

pub(super) fn autocorrelations(cases: &[Case], Autocorr { lags }: &Autocorr) -> anyhow::Result<Report> {
    let headings =
        ["trace", "config", "lag j", "correlation", "factor B", "error of j × longer", "of j × more"];
    let mut report = Report::new(headings, 2);
    for case in cases {
        let (values, unit) = time_series(case)?;
        let lags = (*lags as usize).min(values.len() - 1);
        let correlations = autocorrelation(&values, lags)
            .with_context(|| format!("the CPI of `{}` does not vary", case.config()))?;
        for (lag, rho) in (1..).zip(&correlations) {
            let (factor, more) = (unit_size_factor(&correlations, lag), 1.0 / (lag as f64).sqrt());
            report.records.push(json!({
                "trace": case.trace(), "config": case.config(), "unit": unit, "lag": lag, "autocorrelation": rho,
                "factor": factor, "longer_units": factor * more, "more_units": more,
            }));
            if round_numbers().any(|round| round == lag) {
                let numbers = [*rho, factor, factor * more, more].map(|number| format!("{number:.3}"));
                report.table.push(
                    [case.trace().to_owned(), case.config().to_owned(), lag.to_string()]
                        .into_iter()
                        .chain(numbers)
                        .collect(),
                );
            }
        }
    }
    report.remarks.push("Where B is above 1, more units lower the error by more than longer ones do.".into());
    Ok(report)
}

pub(super) fn report(cases: &[Case], UnitSize { budget, overhead }: &UnitSize) -> anyhow::Result<Report> {
    let headings = ["trace", "config", "unit", "windows", "standard error"];
    let mut report = Report::new(headings, 2);
    for case in cases {
        let (values, unit) = time_series(case)?;
        // Each choice is a unit, the windows that the budget buys, and the relative standard error of their mean.
        let choice = |j: usize| {
            let (size, population) = (unit.checked_mul(j as u64)?, values.len() / j);
            let windows = Some(((budget / size.saturating_add(*overhead)) as usize).min(population))
                .filter(|&windows| windows >= LEAST_UNITS)?;
            Some((
                size,
                windows,
                grouped_variation(&values, j)?
                    * ((1.0 - windows as f64 / population as f64) / windows as f64).sqrt(),
            ))
        };
        let choices: Vec<_> = round_numbers().map_while(choice).collect();
        let best = choices
            .iter()
            .min_by(|a, b| a.2.total_cmp(&b.2))
            .context("--budget does not buy two windows of the table's units")?;
        for &(size, windows, error) in &choices {
            report.records.push(json!({
                "trace": case.trace(), "config": case.config(), "unit": size, "units": windows, "standard_error": error, "best": size == best.0,
            }));
            let numbers = [abbreviate(size as f64), windows.to_string(), format!("{:.3}%", 100.0 * error)];
            report.table.push(
                [case.trace().to_owned(), case.config().to_owned()].into_iter().chain(numbers).collect(),
            );
        }
        report.remarks.push(format!(
            "On {}, {} is best sampled in units of {} instructions.",
            case.trace(),
            case.config(),
            abbreviate(best.0 as f64)
        ));
    }
    Ok(report)
}
