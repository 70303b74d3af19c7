//! The plan: the windows of a trace that are to be measured, and what each stands for.

use std::cmp::Ordering;
use std::io::{self, Read, Write};

use super::cell::{text_cell, write_sheet};
use super::columns::{self, names};
use super::provenance::Sampling;
use super::sheet::{Line, Sheet, TableError};

pub(super) const PLAN_COLUMNS: [&str; 7] = names(columns::PLAN);

/// Weights that were rounded on their way through a spreadsheet still add up this closely.
const WEIGHT_TOLERANCE: f64 = 1e-6;

/// The trace that a table is about.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TraceLabel {
    /// Its name.
    pub name: String,
    /// Its identity.
    pub id: String,
    /// Its length.
    pub instructions: u64,
}

/// A stretch of a trace, and what it stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Window {
    /// The position of its first instruction.
    pub start: u64,
    /// Its length.
    pub instructions: u64,
    /// The part of the trace that it was drawn from.
    pub stratum: u64,
    /// The number of the trace's instructions that it stands for.
    pub weight: f64,
}

impl Window {
    /// A window that stands for itself alone.
    pub fn exact(start: u64, instructions: u64) -> Self {
        Self { start, instructions, stratum: 0, weight: instructions as f64 }
    }

    /// The position after its last instruction.
    pub fn end(&self) -> u64 {
        self.start + self.instructions
    }
}

pub(super) fn plan_cells(trace: &TraceLabel, window: &Window) -> impl Iterator<Item = String> + use<> {
    let counts = [trace.instructions, window.start, window.instructions, window.stratum]
        .map(|count| count.to_string());
    [text_cell(&trace.name).into_owned(), trace.id.clone()]
        .into_iter()
        .chain(counts)
        .chain([window.weight.to_string()])
}

/// The window of the sheet's row, whose [`PLAN_COLUMNS`] lie at `columns`.
pub(super) fn read_window(sheet: &Sheet, columns: [usize; 7]) -> Result<Window, TableError> {
    let [_, _, length, start, instructions, stratum, weight] = columns;
    let (start, instructions) = (sheet.count(start)?, sheet.count(instructions)?);
    let window =
        Window { start, instructions, stratum: sheet.count(stratum)?, weight: sheet.amount(weight)? };
    let length = sheet.count(length)?;
    if window.instructions == 0 || window.weight == 0.0 {
        Err(sheet.fault("the window has no instructions or no weight".into()))
    } else if window.end() > length {
        Err(sheet
            .fault(format!("the window ends at {}, past the trace's {length} instructions", window.end())))
    } else {
        Ok(window)
    }
}

fn total_weight(windows: &[Window]) -> f64 {
    windows.iter().fold(0.0, |sum, window| sum + window.weight)
}

/// How the weights together compare with the length of the trace.
pub(super) fn surplus_weight(windows: &[Window], trace: &TraceLabel) -> Ordering {
    let (weight, length) = (total_weight(windows), trace.instructions as f64);
    let lightest = windows.iter().map(|window| window.weight).fold(f64::INFINITY, f64::min);
    let is_close = (weight - length).abs() <= (WEIGHT_TOLERANCE * length).min(lightest / 2.0);
    if is_close { Ordering::Equal } else { weight.total_cmp(&length) }
}

/// Checks that windows, in the order of the trace, account for it exactly once.
pub(super) fn check_coverage(windows: &[Window], trace: &TraceLabel) -> Result<(), String> {
    if let Some(pair) = windows.windows(2).find(|pair| pair[0].end() > pair[1].start) {
        let (first, second) = (pair[0].start, pair[1].start);
        return Err(if first == second {
            format!("the window at {first} is there twice; was a table or a shard joined twice?")
        } else {
            format!("the windows at {first} and {second} overlap")
        });
    }
    let hint = match surplus_weight(windows, trace) {
        Ordering::Equal => return Ok(()),
        Ordering::Less => "is the table cut off, or a shard missing or doubled?",
        Ordering::Greater => "were two runs joined?",
    };
    Err(format!(
        "the weights add up to {:.0}, and the trace has {} instructions; {hint}",
        total_weight(windows),
        trace.instructions
    ))
}

/// Writes a plan.
pub fn write_plan(mut out: impl Write, trace: &TraceLabel, windows: &[Window]) -> io::Result<()> {
    write_plan_dyn(&mut out, trace, windows)
}

fn write_plan_dyn(out: &mut dyn Write, trace: &TraceLabel, windows: &[Window]) -> io::Result<()> {
    write_sheet(out, PLAN_COLUMNS, windows.iter().map(|window| plan_cells(trace, window)))
}

/// Writes the plan of a sample, which says by which `sampling` it was drawn.
pub fn write_drawn_plan(
    out: &mut dyn Write,
    trace: &TraceLabel,
    windows: &[Window],
    sampling: Sampling,
) -> io::Result<()> {
    let rows = windows.iter().map(|window| plan_cells(trace, window).chain([sampling.to_string()]));
    write_sheet(out, PLAN_COLUMNS.into_iter().chain([columns::DRAWN.0]), rows)
}

/// Reads a plan for `trace`. Its windows come back in the order of the trace.
///
/// A units table will do too, and gives the windows that its first configuration ran on `trace`.
pub fn read_plan(mut input: impl Read, trace: &TraceLabel) -> Result<Vec<Window>, TableError> {
    read_drawn_plan(&mut input, trace).map(|(windows, _)| windows)
}

/// As [`read_plan`], with the way in which the windows were drawn if all their rows name the same.
pub(super) fn read_drawn_plan(
    input: &mut dyn Read,
    trace: &TraceLabel,
) -> Result<(Vec<Window>, Option<Sampling>), TableError> {
    let mut sheet = Sheet::new(input, "plan", "trace_id")?;
    let (mut drawn_column, mut drawn) = (None, None);
    let (mut columns, mut windows) = ([0; 7], Vec::new());
    let (mut run_columns, mut first_run) = (None, None);
    while let Some(line) = sheet.advance()? {
        if line == Line::Header {
            (columns, run_columns) = (sheet.columns(PLAN_COLUMNS)?, sheet.columns(["config", "run"]).ok());
            drawn_column = sheet.names().iter().position(|name| name == columns::DRAWN.0);
            continue;
        }
        let (id, length) = (sheet.text(columns[1])?, sheet.count(columns[2])?);
        if let Some([config, run]) = run_columns {
            let own = (sheet.text(config)?.to_owned(), sheet.count(run)?);
            if id != trace.id || *first_run.get_or_insert_with(|| own.clone()) != own {
                continue;
            }
        }
        if (id, length) != (&trace.id, trace.instructions) {
            let found = format!("{id}, of {length} instructions");
            return Err(sheet.fault(format!(
                "the plan is for another trace: {found}, not {}, of {}",
                trace.id, trace.instructions
            )));
        }
        let own = drawn_column.and_then(|column| Sampling::of_draw(sheet.text(column).ok()?));
        drawn = own.filter(|_| windows.is_empty() || own == drawn);
        windows.push(read_window(&sheet, columns)?);
    }
    if run_columns.is_some() && windows.is_empty() {
        return Err(TableError::Whole(format!("the units table has no row of the trace {}", trace.id)));
    }
    windows.sort_by_key(|window| window.start);
    check_coverage(&windows, trace).map(|()| (windows, drawn)).map_err(TableError::Whole)
}
