//! The sections on each design's own cycles: by cause, by run and by function.

use simstrata_format::table::FunctionCosts;

use super::{Part, Section, cut};
use crate::estimate::case::{Case, by_trace};
use crate::estimate::compare::{MAX_DESIGNS, level_of};
use crate::estimate::cpi::{stack, stack_parts};
use crate::estimate::pairs::has_several_configs;
use crate::estimate::variability::Precision;
use crate::estimate::{Common, compare, cpi, functions, variability};
use crate::report::grouped;
use simstrata_report::chart::{Chart, Content, Row, Rows};

const FUNCTIONS: usize = 20;
const MAX_DOTS: usize = 500;

pub(super) fn stacks(cases: &[Case], common: &Common) -> anyhow::Result<Section> {
    let (traces, mut parts) = (by_trace(cases), Vec::new());
    let name = |case: &Case| match (traces.len() > 1, has_several_configs(cases)) {
        (true, true) => format!("{}: {}", case.trace(), case.config()),
        (true, false) => case.trace().to_owned(),
        (false, _) => case.config().to_owned(),
    };
    let mut stacked: Vec<(&Case, Vec<f64>)> = traces
        .iter()
        .flatten()
        .filter_map(|&case| Some((case, stack(case).into_iter().collect::<Option<_>>()?)))
        .collect();
    if !stacked.is_empty() {
        let caption = format!("Cycles for each instruction, by what held it up.{}", cut(&mut stacked));
        let mut legend: Vec<String> = stack_parts().map(|(_, name)| name.to_owned()).collect();
        legend.pop_if(|_| stacked.iter().all(|(_, parts)| parts.last() == Some(&0.0)));
        let rows =
            stacked.into_iter().map(|(case, parts)| Row { name: name(case), content: Content::Stack(parts) });
        let chart =
            Rows { axis: "cycles per instruction".into(), reference: None, legend, rows: rows.collect() };
        parts.push(Part::chart("stacks", Chart::Rows(chart), caption));
    }
    if !cases.is_empty() && cases.iter().all(Case::has_cpi) {
        parts.push(Part::table("cpi", cpi::report(cases, common)?));
    }
    Ok(Section { title: "CPI", parts })
}

fn dots(cases: &[&Case]) -> anyhow::Result<Part> {
    let (mut rows, mut axis) = (Vec::new(), String::new());
    for (colour, case) in cases.iter().enumerate() {
        let (measure, starts) = (case.measure()?, case.starting_points());
        for runs in &starts {
            let from = format!(", from {}", grouped(case.rows.windows[runs[0]].start));
            let values = runs.iter().take(MAX_DOTS).map(|&row| measure.values[row]).collect();
            let name = case.config().to_owned() + if starts.len() > 1 { &from } else { "" };
            rows.push(Row { name, content: Content::Dots(values, colour) });
        }
        axis = measure.unit;
    }
    let trace = cases[0].trace();
    let caption = format!(
        "A dot for each run of {trace}. Where two rows overlap, single runs can rank them wrongly.{}",
        cut(&mut rows)
    );
    Ok(Part::chart(
        format!("runs:{trace}"),
        Chart::Rows(Rows { axis, reference: None, legend: Vec::new(), rows }),
        caption,
    ))
}

pub(super) fn runs(cases: &[Case], baseline: Option<&str>, common: &Common) -> anyhow::Result<Section> {
    let (traces, mut parts) = (by_trace(cases), Vec::new());
    if !cases.is_empty() && cases.iter().all(|case| case.runs.len() > 1 && case.shared_windows().is_some()) {
        parts = traces.iter().map(|cases| dots(cases)).collect::<anyhow::Result<_>>()?;
        parts.push(Part::table("variability", variability::report(cases, &Precision::USUAL, common)?));
        if has_several_configs(cases) {
            let is_crowded = traces.iter().any(|designs| designs.len() > MAX_DESIGNS);
            let baseline = baseline.or(is_crowded.then(|| cases[0].config()));
            parts.push(Part::table("compare", compare::report(cases, baseline, level_of(common))?));
        }
    }
    Ok(Section { title: "Variability", parts })
}

pub(super) fn by_function(costs: &[FunctionCosts], baseline: Option<&str>) -> anyhow::Result<Section> {
    let mut parts = Vec::new();
    if !costs.is_empty() {
        let profiles = functions::profiles(&costs.iter().collect::<Vec<_>>(), baseline, "cycles")?;
        parts.push(Part::table("functions", functions::report(&profiles, FUNCTIONS)));
    }
    Ok(Section { title: "By function", parts })
}
