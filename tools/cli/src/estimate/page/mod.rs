//! `estimate report`: every result that the files allow, as one page, or one chart or table of it.
//!
//! | Module | Job |
//! |---|---|
//! | `designs` | speedups, the suite and its bootstrap |
//! | `sweep` | a curve for each parameter that varies |
//! | `cycles` | CPI stacks, repeated runs and functions |
//! | `time` | CPI along each trace, and its autocorrelation |
//! | `origin` | identities, and the commands that repeat the results |
//! | `html` | the page |

mod cycles;
mod designs;
mod html;
mod origin;
mod sweep;
mod time;

use std::io::Write;

use anyhow::{Context, bail, ensure};
use clap::Args;

use super::Common;
use super::input::{self, Contents, Needs, own_cases};
use super::suite::Averaging;
use crate::report::{Presentation, Report};
use crate::tool::printable;
use simstrata_report::chart::Chart;

/// A chart with more rows than this cannot be read.
const MAX_CHART_ROWS: usize = 120;

#[derive(Args)]
pub(crate) struct Page {
    /// Write only this chart, as SVG
    #[arg(long, value_name = "NAME", group = "part", conflicts_with = "form")]
    chart: Option<String>,

    /// Write only this table, as text or in the form that is asked for
    #[arg(long, value_name = "NAME", group = "part")]
    table: Option<String>,

    /// List the names of the charts and tables
    #[arg(long, group = "part", conflicts_with = "form")]
    list: bool,

    #[command(flatten)]
    overlay: time::Overlay,

    #[command(flatten)]
    averaging: Averaging,
}

enum Body {
    /// With its caption.
    Chart(Chart, String),
    Table(Report),
    Commands(Vec<String>),
}

/// Where there is one for each trace or parameter, its name is as in `time:gzip`.
struct Part {
    name: String,
    body: Body,
}

struct Section {
    title: &'static str,
    parts: Vec<Part>,
}

impl Part {
    fn chart(name: impl Into<String>, chart: Chart, caption: impl Into<String>) -> Self {
        Self { name: name.into(), body: Body::Chart(chart, caption.into()) }
    }

    fn table(name: &str, table: Report) -> Self {
        Self { name: name.to_owned(), body: Body::Table(table) }
    }

    fn kind(&self) -> Option<&'static str> {
        match self.body {
            Body::Chart(..) => Some("chart"),
            Body::Table(_) => Some("table"),
            Body::Commands(_) => None,
        }
    }
}

/// Cuts `rows` to what a chart can show, and returns a sentence that says so.
fn cut<T>(rows: &mut Vec<T>) -> String {
    let count = rows.len();
    rows.truncate(MAX_CHART_ROWS);
    if count > rows.len() {
        format!(" These are the first {MAX_CHART_ROWS} of {count} rows.")
    } else {
        String::new()
    }
}

/// The part of that kind and name, or else the first whose name has that before its colon.
fn find<'a>(sections: &'a [Section], kind: &str, name: &str) -> anyhow::Result<&'a Body> {
    let parts =
        || sections.iter().flat_map(|section| &section.parts).filter(|part| part.kind() == Some(kind));
    let family = |part: &'a Part| part.name.split(':').next().unwrap_or_default();
    match parts().find(|part| part.name == name).or_else(|| parts().find(|part| family(part) == name)) {
        Some(part) => Ok(&part.body),
        None => {
            let mut names: Vec<&str> = parts().map(family).collect();
            names.dedup();
            bail!("these results have no {kind} `{name}`; they have: {}", names.join(", "))
        }
    }
}

impl Page {
    /// The verdict, and the sections that have something to show.
    fn sections(&self, common: &Common) -> anyhow::Result<(String, Vec<Section>)> {
        let Contents { series, tables, foreign, functions } =
            input::read(&common.tables, &Needs::pooled(), common)?;
        let build = || {
            let commands = origin::commands(&series, &tables);
            let mut cases = own_cases(series)?;
            cases.extend(foreign);
            let (verdict, mut sections) = designs::sections(&cases, &self.averaging, common)?;
            let baseline = self.averaging.speedup.baseline.baseline.as_deref();
            sections.extend([
                cycles::stacks(&cases, common)?,
                time::over_time(&cases, &self.overlay)?,
                time::autocorrelations(&cases),
                cycles::runs(&cases, baseline, common)?,
                cycles::by_function(&functions, baseline)?,
                origin::section(&cases, commands),
            ]);
            sections.retain(|section| !section.parts.is_empty());
            anyhow::Ok((verdict, sections))
        };
        build().with_context(|| input::names(&common.tables))
    }

    pub(super) fn run(&self, common: &Common, presentation: &Presentation) -> anyhow::Result<()> {
        ensure!(
            self.table.is_some() || presentation.form().is_none(),
            "the page is HTML; --table names one of its tables to write in another form"
        );
        let (verdict, sections) = self.sections(common)?;
        let wanted = [("chart", &self.chart), ("table", &self.table)];
        let part = wanted.iter().find_map(|(kind, name)| Some(find(&sections, kind, name.as_ref()?)));
        let text = match part.transpose()? {
            Some(Body::Table(table)) => return presentation.show(table),
            Some(Body::Chart(chart, _)) => chart.to_svg()?,
            _ if self.list => {
                let line = |part: &Part| Some(format!("{} {}\n", part.kind()?, printable(&part.name)));
                sections.iter().flat_map(|section| &section.parts).filter_map(line).collect()
            }
            _ => html::page(&verdict, &common.warnings.borrow(), &sections)?,
        };
        let mut out = presentation.destination.text()?;
        out.write_all(text.as_bytes())?;
        out.commit()
    }
}
