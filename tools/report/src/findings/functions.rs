//! Costs by function.

use serde_json::Value;
use simstrata_analysis::functions::{CYCLES, INSTRUCTIONS, Profile, Row};

use crate::keys;
use crate::number::{cell, counted, grouped, percentage};
use crate::record::{Keys, family, joined};
use crate::table::Report;

const SHOWN: [&str; 3] = ["l1d_misses", "l2_misses", "mispredicts"];

keys! {
    KEYS, fn name_keys(Profile { costs, base, .. }: &Profile, row: &Row) {
        "trace" = costs.trace.name => "The name of the trace.",
        "config" = costs.config => "The name of the configuration.",
        "baseline" = base.map(|base| &base.config) => "The name of the baseline, if two configurations are compared.",
        "function" = row.function.name => "The name of the function.",
        "object" = row.function.object => "The program or library that holds it.",
    }
}

keys! {
    SHARE, fn share_key(row: &Row) {
        "share" = row.share => "Without a baseline, the function's share of all cycles.",
    }
}

keys! {
    CHANGE_OF_TIME, fn change_key(row: &Row) {
        "change_of_time" = row.share => "With a baseline, the change in the function's time, over the baseline's whole time.",
    }
}

pub(crate) const COSTS: Keys = &[("<cost>", "The function's value in that column of the table.")];
pub(crate) const CHANGES: Keys = &[("change_<cost>", "That value less the baseline's.")];

fn record(profile: &Profile, row: &Row) -> Value {
    let mut parts =
        vec![name_keys(profile, row), if row.base.is_some() { change_key(row) } else { share_key(row) }];
    for (column, name) in profile.costs.columns.iter().enumerate() {
        parts.push(family(COSTS, [(name.as_str(), row.own[column])]));
        if row.base.is_some() && column != INSTRUCTIONS {
            parts.push(family(CHANGES, [(name.as_str(), row.change(column))]));
        }
    }
    joined(parts)
}

fn signed(change: f64) -> String {
    let sign = match change {
        _ if change < 0.0 => "-",
        _ if change > 0.0 => "+",
        _ => "",
    };
    format!("{sign}{}", grouped(change.abs() as u64))
}

fn cells(Profile { costs, .. }: &Profile, row: &Row) -> Vec<String> {
    let cpi = |numbers: &[f64]| format!("{:.3}", numbers[CYCLES] / numbers[INSTRUCTIONS].max(1.0));
    let count = |column| {
        if row.base.is_some() { signed(row.change(column)) } else { grouped(row.own[column] as u64) }
    };
    let mut cells = vec![
        costs.trace.name.clone(),
        costs.config.clone(),
        row.function.to_string(),
        row.function.object.clone(),
    ];
    cells.extend(match row.base {
        None => [format!("{:.1}%", 100.0 * row.share), count(CYCLES), count(INSTRUCTIONS)],
        Some(base) => [format!("{:+.2}%", 100.0 * row.share), count(CYCLES), cpi(base)],
    });
    cells.push(cpi(row.own));
    cells.extend(SHOWN.map(|name| cell(costs.columns.iter().position(|found| found == name), count)));
    cells
}

fn remark(Profile { costs, base, rows, cycles }: &Profile, top: usize) -> String {
    let (count, trace, config) = (rows.len(), &costs.trace.name, &costs.config);
    let [shown, all] = [top, count].map(|first| rows.iter().take(first).map(|row| row.share).sum::<f64>());
    let (these, take) = match top.min(count) {
        1 if count == 1 => ("the only function".to_owned(), "takes"),
        1 => (format!("this one of {count} functions"), "takes"),
        top => (format!("these {top} of {count} functions"), "take"),
    };
    let change = |share: f64| match percentage(share, 2) {
        text if text.starts_with('-') => text,
        text => format!("+{text}"),
    };
    match base {
        None => format!(
            "On {trace}, {these} {take} {} of the {} of {config}.",
            percentage(shown, 1),
            counted(*cycles as usize, "cycle")
        ),
        Some(base) => format!(
            "On {trace}, {config} changes the time of {} by {}, and {these} by {}.",
            base.config,
            change(all),
            change(shown)
        ),
    }
}

/// A record for each function of one or more profiles, and a row for the `top` ones of each.
pub fn profiles(all: &[Profile], top: usize) -> Report {
    let (numbers, prefix) = match all[0].base {
        None => (["share", "cycles", "instructions"], ""),
        Some(_) => (["Δtime", "Δcycles", "baseline CPI"], "Δ"),
    };
    let headings =
        ["trace", "config", "function", "object"].into_iter().chain(numbers).chain(["CPI"]).map(String::from);
    let mut report = Report::new(headings.chain(SHOWN.map(|name| format!("{prefix}{name}"))), 4);
    for profile in all {
        report.records.extend(profile.rows.iter().map(|row| record(profile, row)));
        report.table.extend(profile.rows.iter().take(top).map(|row| cells(profile, row)));
        report.remarks.push(remark(profile, top));
    }
    report.drop_column_if("trace", |trace| trace == all[0].costs.trace.name);
    report.drop_column_if("config", |config| config == all[0].costs.config);
    report
}
