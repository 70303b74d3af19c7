//! Autocorrelations, and the best size of a unit.

use simstrata_analysis::Case;
use simstrata_analysis::unit_size::{Autocorrelation, Choice, Lag, UnitSizes};

use crate::keys;
use crate::number::{abbreviate, percentage};
use crate::table::Report;

keys! {
    LAG, fn lag_record(series: &Autocorrelation, lag: &Lag) {
        "trace" = series.case.trace() => "The name of the trace.",
        "config" = series.case.config() => "The name of the configuration.",
        "unit" = series.unit => "The instructions of a unit.",
        "lag" = lag.lag => "The distance j between two units.",
        "autocorrelation" = lag.correlation => "The correlation of the CPIs of units that are j apart.",
        "factor" = lag.factor => "The error with units j times as long, over that with j times as many.",
        "longer_units" = lag.longer_units => "The error with units j times as long, over the present one.",
        "more_units" = lag.more_units => "The error with j times as many units, over the present one.",
    }
}

keys! {
    CHOICE, fn choice_record(sizes: &UnitSizes, choice: &Choice) {
        "trace" = sizes.case.trace() => "The name of the trace.",
        "config" = sizes.case.config() => "The name of the configuration.",
        "unit" = choice.unit => "The instructions of a unit.",
        "units" = choice.windows => "The windows of that size that the budget buys.",
        "standard_error" = choice.error => "The standard error of their CPI, over that CPI.",
        "best" = choice.unit == sizes.best => "Whether no other size has a smaller error.",
    }
}

fn row(case: &Case, cells: impl IntoIterator<Item = String>) -> Vec<String> {
    [case.trace(), case.config()].map(String::from).into_iter().chain(cells).collect()
}

/// A record for each lag, and a row for the round ones.
pub fn autocorrelations(all: &[Autocorrelation]) -> Report {
    let headings =
        ["trace", "config", "lag j", "correlation", "factor B", "error of j × longer", "of j × more"];
    let mut report = Report::new(headings, 2);
    for series in all {
        for lag in series.lags() {
            report.records.push(lag_record(series, &lag).into());
            if lag.is_round {
                let numbers = [lag.correlation, lag.factor, lag.longer_units, lag.more_units];
                let cells =
                    [lag.lag.to_string()].into_iter().chain(numbers.map(|number| format!("{number:.3}")));
                report.table.push(row(series.case, cells));
            }
        }
    }
    report.remarks.push("Where B is above 1, more units lower the error by more than longer ones do.".into());
    report
}

/// A row for each size of unit, and the best of each case in words.
pub fn unit_sizes(all: &[UnitSizes]) -> Report {
    let mut report = Report::new(["trace", "config", "unit", "windows", "standard error"], 2);
    for sizes @ UnitSizes { case, choices, best, is_whole } in all {
        for choice @ Choice { unit, windows, error } in choices {
            report.records.push(choice_record(sizes, choice).into());
            let cells = [abbreviate(*unit as f64), windows.to_string(), percentage(*error, 3)];
            report.table.push(row(case, cells));
        }
        let (trace, config) = (case.trace(), case.config());
        report.remarks.push(match best {
            _ if *is_whole => {
                format!("On {trace}, the budget buys the whole trace, so {config} needs no sample.")
            }
            1 => format!("On {trace}, {config} is best sampled in units of 1 instruction."),
            _ => format!(
                "On {trace}, {config} is best sampled in units of {} instructions.",
                abbreviate(*best as f64)
            ),
        });
    }
    report
}
