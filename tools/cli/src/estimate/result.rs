//! A quantity with its interval, and how it is shown.

use serde_json::{Value, json};

use super::Common;
use super::case::Case;
use super::quantity::{Quantity, Standing};

/// A share as a percentage, without needless digits.
pub(super) fn percent(share: f64) -> String {
    format!("{}%", (share * 1e6).round() / 1e4)
}

/// A value that a result may lack, as a cell.
pub(super) fn cell<T>(value: Option<T>, show: impl Fn(T) -> String) -> String {
    value.map_or("-".to_owned(), show)
}

/// A number to five digits, or to its last whole one.
pub(super) fn significant(number: f64) -> String {
    match number.abs().log10().floor() {
        _ if number == 0.0 => "0".to_owned(),
        magnitude if magnitude < -4.0 => format!("{number:.4e}"),
        magnitude => format!("{number:.*}", (4.0 - magnitude).max(0.0) as usize),
    }
}

pub(super) fn range((low, high): (f64, f64)) -> String {
    format!("{low:.4} to {high:.4}")
}

pub(super) fn probability(p: f64) -> String {
    if p > 0.0 && p < 1e-4 { format!("{p:.1e}") } else { format!("{p:.4}") }
}

/// What a speedup means, as in `21.5% faster`.
pub(super) fn faster_by(speedup: f64) -> String {
    let percent = (speedup - 1.0).abs() * 100.0;
    let word = if speedup >= 1.0 { "faster" } else { "slower" };
    format!("{percent:.*}% {word}", if percent < 1.0 { 3 } else { 1 })
}

/// A value with its interval.
pub(super) struct Estimate<'a> {
    pub(super) case: &'a Case,
    pub(super) quantity: Quantity,
    pub(super) interval: Option<(f64, f64)>,
    confidence: f64,
}

impl<'a> Estimate<'a> {
    /// Says so if the interval should not be trusted.
    pub(super) fn new(case: &'a Case, quantity: Quantity, args: &Common) -> Self {
        Self::at(args.confidence, case, quantity, args)
    }

    /// The same at another confidence than the command line's.
    pub(super) fn at(confidence: f64, case: &'a Case, quantity: Quantity, args: &Common) -> Self {
        let half_width = quantity.half_width(confidence, args.interval());
        let interval = half_width.map(|half| ((quantity.value - half).max(0.0), quantity.value + half));
        Self::warn(case, &quantity, args);
        Self { case, quantity, interval, confidence }
    }

    pub(super) fn warn(case: &Case, quantity: &Quantity, args: &Common) {
        if let Some(warning) = &quantity.warning {
            args.warn(format!("{}: {warning}", case.name()));
        }
    }

    /// The keys that every result has, with those of `more`.
    pub(super) fn record(&self, more: impl IntoIterator<Item = (String, Value)>) -> Value {
        let (rows, runs) = (&self.case.rows, self.case.runs.len());
        let mut record = json!({
            "trace": rows.trace.name,
            "config": rows.config,
            "estimate": self.quantity.value,
            "low": self.interval.map(|(low, _)| low),
            "high": self.interval.map(|(_, high)| high),
            "confidence": self.confidence,
            "units": self.case.units(),
            "trace_id": rows.trace.id,
            "config_id": rows.config_id,
            "run": (runs == 1).then_some(rows.run),
            "warning": self.quantity.warning,
        });
        more.into_iter().for_each(|(key, value)| record[key] = value);
        record["runs"] = json!(runs);
        record
    }

    /// The headings of [`cells`](Self::cells), for a value called `name`.
    pub(super) fn headings(name: &str, confidence: f64) -> [String; 3] {
        [name.to_owned(), format!("{} interval", percent(confidence)), "units".to_owned()]
    }

    pub(super) fn cells(&self) -> [String; 3] {
        let interval = match (self.quantity.standing, self.interval) {
            (Standing::Segmented, _) => "not sampled".to_owned(),
            (Standing::Exact, _) => "exact".to_owned(),
            (_, Some(interval)) => range(interval),
            (_, None) => "none".to_owned(),
        };
        let units = match (self.case.units(), self.case.runs.len()) {
            (units, 1) => units.to_string(),
            (1, runs) => format!("{runs} runs"),
            (units, runs) => format!("{units} × {runs} runs"),
        };
        [format!("{:.4}", self.quantity.value), interval, units]
    }
}
