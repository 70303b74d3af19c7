//! The sections on each design's own cycles: by cause, by run and by function.

use rustc_hash::FxHashMap;
use simstrata_analysis::Case;
use simstrata_analysis::functions::Profile;
use simstrata_analysis::overview::Overview;
use simstrata_analysis::variability::Variability;

use super::part::{Part, Section, cut};
use crate::chart::{Chart, Content, Row, Rows};
use crate::findings;
use crate::number::grouped;

const FUNCTIONS: usize = 20;
const MAX_DOTS: usize = 500;

pub(super) fn stacks(Overview { traces, configs, stacks, cpis, .. }: &Overview) -> Section {
    let name = |case: &Case| match (traces.len() > 1, configs.len() > 1) {
        (true, true) => format!("{}: {}", case.trace(), case.config()),
        (true, false) => case.trace().to_owned(),
        (false, _) => case.config().to_owned(),
    };
    let (mut stacked, mut parts) = (stacks.iter().collect::<Vec<_>>(), Vec::new());
    if !stacked.is_empty() {
        let caption = format!("Cycles for each instruction, by what held it up.{}", cut(&mut stacked));
        let mut legend: Vec<String> = stacked[0].1.iter().map(|part| part.name.to_owned()).collect();
        legend.pop_if(|_| {
            stacked.iter().all(|(_, stack)| stack.last().is_some_and(|idle| idle.cpi == Some(0.0)))
        });
        let rows = stacked.into_iter().map(|(case, stack)| Row {
            name: name(case),
            content: Content::Stack(stack.iter().filter_map(|part| part.cpi).collect()),
        });
        let chart =
            Rows { axis: "cycles per instruction".into(), reference: None, legend, rows: rows.collect() };
        parts.push(Part::chart("stacks", Chart::Rows(chart), caption));
    }
    if !cpis.is_empty() {
        parts.push(Part::table("cpi", findings::cpis(cpis)));
    }
    Section { title: "CPI", parts }
}

/// `designs` has the starting points of each design on one trace.
fn dots(designs: &[&[Variability]]) -> Part {
    let mut rows = Vec::new();
    for (colour, starts) in designs.iter().enumerate() {
        for runs in *starts {
            let from = format!(", from {}", grouped(runs.start));
            let name = runs.case.config().to_owned() + if starts.len() > 1 { &from } else { "" };
            rows.push(Row {
                name,
                content: Content::Dots(runs.values.iter().take(MAX_DOTS).copied().collect(), colour),
            });
        }
    }
    let (trace, axis) = (designs[0][0].case.trace(), designs[designs.len() - 1][0].unit.clone());
    let caption = format!(
        "A dot for each run of {trace}. Where two rows overlap, single runs can rank them wrongly.{}",
        cut(&mut rows)
    );
    Part::chart(
        format!("runs:{trace}"),
        Chart::Rows(Rows { axis, reference: None, legend: Vec::new(), rows }),
        caption,
    )
}

pub(super) fn runs(Overview { traces, variabilities, differences, .. }: &Overview) -> Section {
    let mut designs: FxHashMap<&str, Vec<&[Variability]>> = FxHashMap::default();
    for starts in variabilities.chunk_by(|a, b| std::ptr::eq(a.case, b.case)) {
        designs.entry(starts[0].case.trace_id()).or_default().push(starts);
    }
    let mut parts: Vec<Part> =
        traces.iter().filter_map(|case| Some(dots(designs.get(case.trace_id())?))).collect();
    if !variabilities.is_empty() {
        parts.push(Part::table("variability", findings::variabilities(variabilities)));
    }
    parts.extend(
        differences.iter().map(|differences| Part::table("compare", findings::differences(differences))),
    );
    Section { title: "Variability", parts }
}

pub(super) fn by_function(profiles: &[Profile]) -> Section {
    let table =
        (!profiles.is_empty()).then(|| Part::table("functions", findings::profiles(profiles, FUNCTIONS)));
    Section { title: "By function", parts: table.into_iter().collect() }
}
