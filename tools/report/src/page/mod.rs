//! Every finding as one page, or one chart or table of it.
//!
//! | Module | Job |
//! |---|---|
//! | `part` | sections, and the charts and tables in them |
//! | `designs` | speedups, the suite and its bootstrap |
//! | `sweep` | a curve for each parameter that varies |
//! | `cycles` | CPI stacks, repeated runs and functions |
//! | `time` | CPI along each trace, and its autocorrelation |
//! | `methods` | how the rows were made |
//! | `origin` | identities, and the commands that repeat the results |
//! | `html` | the page |

mod cycles;
mod designs;
mod html;
pub(crate) mod methods;
pub(crate) mod origin;
mod part;
mod sweep;
mod time;

use anyhow::anyhow;
use simstrata_analysis::Warning;
use simstrata_analysis::overview::Overview;

use crate::escape::printable;
use crate::table::Report;
use crate::warning;
use part::{Body, Part, Section};

/// A verdict, and sections of named charts and tables.
pub struct Page {
    verdict: String,
    sections: Vec<Section>,
}

impl Page {
    /// The page of `overview`, which ends with the `commands` that repeat it.
    pub fn new(overview: &Overview, commands: Vec<String>) -> Self {
        let mut sections = vec![
            designs::results(overview),
            designs::speedups(overview),
            sweep::section(&overview.sweeps),
            designs::suite(overview),
            cycles::stacks(overview),
            time::over_time(&overview.courses),
            time::autocorrelations(&overview.autocorrelations),
            cycles::runs(overview),
            cycles::by_function(&overview.profiles),
            methods::section(overview.cases),
            origin::section(overview, commands),
        ];
        sections.retain(|section| !section.parts.is_empty());
        Self { verdict: designs::verdict(overview), sections }
    }

    fn parts(&self) -> impl Iterator<Item = &Part> {
        self.sections.iter().flat_map(|section| &section.parts)
    }

    /// What `pick` takes from the part called `name`, or else from the first that has that before its colon.
    fn find<'a, T>(
        &'a self,
        kind: &str,
        name: &str,
        pick: impl Fn(&'a Body) -> Option<T>,
    ) -> anyhow::Result<T> {
        let parts = || self.parts().filter_map(|part| Some((part.name.as_str(), pick(&part.body)?)));
        let family = |name: &'a str| name.split(':').next().unwrap_or_default();
        let found =
            parts().find(|part| part.0 == name).or_else(|| parts().find(|part| family(part.0) == name));
        found.map(|part| part.1).ok_or_else(|| {
            let mut names: Vec<&str> = parts().map(|part| family(part.0)).collect();
            names.dedup();
            anyhow!("these results have no {kind} `{name}`; they have: {}", names.join(", "))
        })
    }

    /// The chart of that name, as SVG.
    pub fn chart(&self, name: &str) -> anyhow::Result<String> {
        self.find("chart", name, |body| if let Body::Chart(chart, _) = body { Some(chart) } else { None })?
            .to_svg()
    }

    /// The table of that name.
    pub fn table(&self, name: &str) -> anyhow::Result<&Report> {
        self.find("table", name, |body| if let Body::Table(table) = body { Some(table) } else { None })
    }

    /// A line with the kind and the name of each chart and table.
    pub fn list(&self) -> String {
        self.parts()
            .filter_map(|part| Some(format!("{} {}\n", part.kind()?, printable(&part.name))))
            .collect()
    }

    /// The whole page, with `warnings` below its verdict.
    pub fn html(&self, warnings: &[Warning]) -> anyhow::Result<String> {
        html::page(&self.verdict, &warning::warnings(warnings).into_iter().collect(), &self.sections)
    }
}
