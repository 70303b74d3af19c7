//! The plan of a slice: its one window, and what that is in the trace that the slice was cut from.

use std::io::{self, Read, Write};

use super::cell::write_sheet;
use super::columns::{self, names};
use super::plan::{PLAN_COLUMNS, TraceLabel, Window, plan_cells, read_drawn_plan, read_window};
use super::provenance::Sampling;
use super::sheet::{Line, Sheet, TableError};
use crate::text;

const SOURCE_COLUMNS: [&str; 4] = names(columns::SLICE_SOURCE);

/// The header and the first row of any plan lie within so many bytes.
const HEAD_BYTES: u64 = 4 << 20;

/// The window that a slice ends with, as it lies in the whole trace.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SliceSource {
    /// The whole trace.
    pub trace: TraceLabel,
    /// The window, with its stratum and weight.
    pub window: Window,
}

impl SliceSource {
    /// The instructions before its window that a slice holds, unless the user asks for another number.
    pub const USUAL_WARM_UP: u64 = 10_000_000;

    /// The source of a slice that ends with `window` of `trace`.
    pub fn new(trace: TraceLabel, window: Window) -> Self {
        Self { trace, window }
    }

    /// Writes the plan of `slice`. All that precedes the window there is warm-up.
    pub fn write_plan(&self, out: impl Write, slice: &TraceLabel) -> io::Result<()> {
        let Self { trace, window } = self;
        let start = slice.instructions.saturating_sub(window.instructions);
        let own = Window { start, weight: slice.instructions as f64, ..*window };
        let source = [
            trace.id.clone(),
            trace.instructions.to_string(),
            window.start.to_string(),
            window.weight.to_string(),
        ];
        write_sheet(
            out,
            PLAN_COLUMNS.into_iter().chain(SOURCE_COLUMNS),
            [plan_cells(slice, &own).chain(source)],
        )
    }

    /// Reads any plan for `trace`, as [`Plan::read`] does, and its source if it is the plan of a slice.
    pub fn read_plan(
        input: impl Read,
        trace: &TraceLabel,
    ) -> Result<(Vec<Window>, Option<Self>), TableError> {
        Plan::read(input, trace).map(|plan| (plan.windows, plan.source))
    }
}

/// All that the file of a plan says.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// The windows, in the order of the trace.
    pub windows: Vec<Window>,
    /// How they were drawn, if they are a sample.
    pub sampling: Option<Sampling>,
    /// Where the one window is from, if this is the plan of a slice.
    pub source: Option<SliceSource>,
}

impl Plan {
    /// Reads any plan for `trace`, as [`read_plan`](super::read_plan) does.
    pub fn read(input: impl Read, trace: &TraceLabel) -> Result<Self, TableError> {
        let (mut input, mut head) = (text::unpack(input)?, Vec::new());
        input.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
        let (windows, sampling) = read_drawn_plan(&mut head.as_slice().chain(input), trace)?;
        let mut sheet = Sheet::new(head.as_slice(), "plan", "trace_id")?;
        while sheet.advance()? == Some(Line::Header) {}
        if !sheet.names().iter().any(|name| name == SOURCE_COLUMNS[0]) {
            return Ok(Self { windows, sampling, source: None });
        }
        if windows.len() != 1 {
            return Err(TableError::Whole(format!(
                "the plan of a slice has one window, not {}",
                windows.len()
            )));
        }
        let [name, _, _, _, instructions, stratum, _] = sheet.columns(PLAN_COLUMNS)?;
        let [id, length, start, weight] = sheet.columns(SOURCE_COLUMNS)?;
        let window = read_window(&sheet, [name, id, length, start, instructions, stratum, weight])?;
        let (name, id) = (sheet.text(name)?.to_owned(), sheet.identity(id)?.to_owned());
        let trace = TraceLabel { name, id, instructions: sheet.count(length)? };
        Ok(Self { windows, sampling, source: Some(SliceSource { trace, window }) })
    }
}
