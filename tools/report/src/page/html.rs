//! The page. It has no script and links to nothing, and its policy forbids both.

use std::collections::BTreeSet;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::part::{Body, Section};
use crate::escape::printable;
use crate::number::{counted, grouped};
use crate::table::Report;

const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";
const STYLE: &str = "
body { font: 15px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff; max-width: 68rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.4rem; line-height: 1.3; overflow-wrap: anywhere }
h2 { font-size: 1.1rem; margin-top: 2.2rem; border-bottom: 1px solid #ccc }
figure { margin: 1rem 0 } svg { max-width: 100%; height: auto }
figcaption, summary, footer { color: #555; font-size: .9rem } summary { cursor: pointer } footer { margin-top: 2rem }
.table, pre { overflow-x: auto; margin: 1rem 0 } pre { background: #f5f5f5; padding: .8rem; font-size: .85rem }
table { border-collapse: collapse; font-size: .88rem; font-variant-numeric: tabular-nums }
th, td { padding: .15rem .6rem; text-align: right; white-space: nowrap } .text { text-align: left }
th { border-bottom: 1px solid #888 } tbody tr:nth-child(even) { background: #f5f5f5 }
.warnings { border-left: 4px solid #e69f00; padding: .1rem 0 .1rem 2rem }
";
/// A section shows so many charts, and folds away more, up to the second number.
const CHARTS: [usize; 2] = [3, 60];
/// The same for the rows of a table.
const ROWS: [usize; 2] = [16, 5000];
const WARNINGS: usize = 8;

fn table(name: &str, report: &Report) -> Markup {
    let (header, rows) = (&report.table[0], &report.table[1..]);
    let class = |column: usize| (column < report.text_columns).then_some("text");
    let table = html! {
        .table { table {
            thead { tr { @for (column, cell) in header.iter().enumerate() { th class=[class(column)] { (printable(cell)) } } } }
            tbody { @for row in rows.iter().take(ROWS[1]) {
                tr { @for (column, cell) in row.iter().enumerate() { td class=[class(column)] { (printable(cell)) } } }
            } }
        } }
        @if rows.len() > ROWS[1] { p { "These are the first " (ROWS[1]) " rows. " code { "--table " (name) } " writes all." } }
    };
    html! {
        @if rows.len() > ROWS[0] {
            details { summary { "The table “" (name) "”, with " (grouped(rows.len() as u64)) " rows" } (table) }
        } @else { (table) }
        @for remark in report.remarks.iter().take(ROWS[0]) { p { (printable(remark)) } }
    }
}

fn section(Section { title, parts }: &Section) -> anyhow::Result<Markup> {
    let (mut shown, mut folded, mut charts) = (Vec::new(), Vec::new(), 0);
    for part in parts {
        match &part.body {
            Body::Table(report) => shown.push(table(&part.name, report)),
            Body::Commands(lines) => {
                shown.push(html! { pre { @for line in lines { (printable(line)) "\n" } } })
            }
            Body::Chart(chart, caption) => {
                charts += 1;
                if charts <= CHARTS[1] {
                    let figure = html! { figure { (PreEscaped(chart.to_svg()?)) figcaption { (printable(caption)) } } };
                    if charts <= CHARTS[0] { &mut shown } else { &mut folded }.push(figure);
                }
            }
        }
    }
    Ok(html! {
        section {
            h2 { (title) }
            @for part in shown { (part) }
            @if !folded.is_empty() { details { summary { (counted(folded.len(), "more chart")) } @for figure in folded { (figure) } } }
            @if charts > CHARTS[1] { p { code { "--chart" } " writes " (counted(charts - CHARTS[1], "further chart")) "." } }
        }
    })
}

pub(super) fn page(
    verdict: &str,
    warnings: &BTreeSet<String>,
    sections: &[Section],
) -> anyhow::Result<String> {
    let sections = sections.iter().map(section).collect::<anyhow::Result<Vec<_>>>()?;
    let list = html! { ul.warnings { @for warning in warnings { li { (printable(warning)) } } } };
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                link rel="icon" href="data:,";
                title { (printable(verdict)) }
                style { (PreEscaped(STYLE)) }
            }
            body {
                h1 { (printable(verdict)) }
                @if warnings.len() > WARNINGS {
                    details { summary { (warnings.len()) " warnings" } (list) }
                } @else if !warnings.is_empty() { (list) }
                @for section in sections { (section) }
                footer {
                    "From simstrata " (env!("CARGO_PKG_VERSION")) ". " code { "estimate report --list" }
                    " names each chart and table, to be written alone."
                }
            }
        }
    };
    Ok(page.into_string() + "\n")
}
