//! Sections, and the charts and tables in them.

use crate::chart::Chart;
use crate::table::Report;

/// A chart with more rows than this cannot be read.
pub(super) const MAX_CHART_ROWS: usize = 120;

pub(super) enum Body {
    /// With its caption.
    Chart(Chart, String),
    Table(Report),
    Commands(Vec<String>),
}

/// Where there is one for each trace or parameter, its name is as in `time:gzip`.
pub(super) struct Part {
    pub(super) name: String,
    pub(super) body: Body,
}

pub(super) struct Section {
    pub(super) title: &'static str,
    pub(super) parts: Vec<Part>,
}

impl Part {
    pub(super) fn chart(name: impl Into<String>, chart: Chart, caption: impl Into<String>) -> Self {
        Self { name: name.into(), body: Body::Chart(chart, caption.into()) }
    }

    pub(super) fn table(name: &str, table: Report) -> Self {
        Self { name: name.to_owned(), body: Body::Table(table) }
    }

    pub(super) fn kind(&self) -> Option<&'static str> {
        match self.body {
            Body::Chart(..) => Some("chart"),
            Body::Table(_) => Some("table"),
            Body::Commands(_) => None,
        }
    }
}

/// Cuts `rows` to what a chart can show, and returns a sentence that says so.
pub(super) fn cut<T>(rows: &mut Vec<T>) -> String {
    let count = rows.len();
    rows.truncate(MAX_CHART_ROWS);
    if count > rows.len() {
        format!(" These are the first {MAX_CHART_ROWS} of {count} rows.")
    } else {
        String::new()
    }
}
