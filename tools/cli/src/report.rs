//! Results for people and for programs: an aligned table, Markdown, LaTeX, JSON or CSV.

use std::io::{self, Write};

use clap::Args;
use rustc_hash::FxHashSet;
use serde_json::Value;
use simstrata_format::table::{text_cell, write_csv};

use crate::output::Destination;
use crate::tool::printable;

/// A count with commas between its thousands.
pub(crate) fn grouped(count: u64) -> String {
    indicatif::HumanCount(count).to_string()
}

/// A count to three digits, as in `1.25 G`.
pub(crate) fn abbreviate(count: f64) -> String {
    let units = [(1e12, " T"), (1e9, " G"), (1e6, " M"), (1e3, " k")];
    match units.into_iter().find(|&(scale, _)| count >= scale) {
        Some((scale, unit)) => {
            format!("{:.*}{unit}", 2usize.saturating_sub((count / scale).log10() as usize), count / scale)
        }
        None => format!("{count:.0}"),
    }
}

/// Writes rows in aligned columns. The first `text_columns` go to the left, and the rest to the right.
pub(crate) fn write_table(out: &mut impl Write, rows: &[Vec<String>], text_columns: usize) -> io::Result<()> {
    let rows: Vec<Vec<String>> =
        rows.iter().map(|row| row.iter().map(|cell| printable(cell)).collect()).collect();
    let width_of =
        |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max();
    let widths: Vec<usize> = (0..).map_while(width_of).map(|width| width.min(80)).collect();
    for row in &rows {
        let pad = |(column, (cell, &width)): (usize, (&String, &usize))| {
            if column < text_columns { format!("{cell:<width$}") } else { format!("{cell:>width$}") }
        };
        writeln!(
            out,
            "{}",
            row.iter().zip(&widths).enumerate().map(pad).collect::<Vec<_>>().join("  ").trim_end()
        )?;
    }
    Ok(())
}

/// Results in both forms.
#[derive(Default)]
pub(crate) struct Report {
    /// For programs: a flat object for each result.
    pub(crate) records: Vec<Value>,
    /// For people: a header and rows, of which this many columns are text; then remarks.
    pub(crate) table: Vec<Vec<String>>,
    pub(crate) text_columns: usize,
    pub(crate) remarks: Vec<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct Presentation {
    /// Print a JSON array with an object for each result
    #[arg(long, group = "form")]
    json: bool,

    /// Print CSV with a row for each result
    #[arg(long, group = "form")]
    csv: bool,

    /// Print the table as Markdown
    #[arg(long, group = "form")]
    markdown: bool,

    /// Print the table as LaTeX, for the package booktabs
    #[arg(long, group = "form")]
    latex: bool,

    #[command(flatten)]
    pub(crate) destination: Destination,
}

fn record_cell(value: &Value) -> String {
    match value {
        Value::String(text) => text_cell(text).into_owned(),
        Value::Null => String::new(),
        Value::Array(items) => items.iter().map(record_cell).collect::<Vec<_>>().join(" | "),
        other => other.to_string(),
    }
}

/// A record that lacks a key of the others has an empty cell there.
fn write_records(out: &mut impl Write, records: &[Value]) -> io::Result<()> {
    let mut seen = FxHashSet::default();
    let keys = records.iter().filter_map(Value::as_object).flat_map(|record| record.keys());
    let keys: Vec<&String> = keys.filter(|&key| seen.insert(key)).collect();
    let header: Vec<_> = keys.iter().map(|key| text_cell(key)).collect();
    let rows = records.iter().map(|record| keys.iter().map(move |&key| record_cell(&record[key])));
    write_csv(out, header.iter().map(AsRef::as_ref), rows)
}

fn markdown_text(text: &str) -> String {
    let mut escaped = String::new();
    for character in printable(text).chars() {
        if "\\`*_[]<>|&~$".contains(character) {
            escaped.push('\\');
        }
        escaped.push(character);
    }
    escaped
}

fn latex_text(text: &str) -> String {
    let is_negative = text.starts_with('-') && text.parse::<f64>().is_ok();
    let escape = |(place, character): (usize, char)| match character {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{character}"),
        '\\' => r"\textbackslash{}".to_owned(),
        '^' => r"\textasciicircum{}".to_owned(),
        '~' => r"\textasciitilde{}".to_owned(),
        '<' | '>' | '|' => format!("${character}$"),
        // At the start of a row, these would be taken for arguments of the line break.
        '[' | '*' => format!("{{{character}}}"),
        '-' if is_negative && place == 0 => "$-$".to_owned(),
        '×' => r"$\times$".to_owned(),
        '±' => r"$\pm$".to_owned(),
        'Δ' => r"$\Delta$".to_owned(),
        _ => character.to_string(),
    };
    printable(text).chars().enumerate().map(escape).collect()
}

impl Report {
    pub(crate) fn new(headings: impl IntoIterator<Item = impl Into<String>>, text_columns: usize) -> Self {
        Self { table: vec![headings.into_iter().map(Into::into).collect()], text_columns, ..Self::default() }
    }

    /// Leaves the column `heading` out of the table if all its cells are `dull`.
    pub(crate) fn drop_column_if(&mut self, heading: &str, dull: impl Fn(&str) -> bool) {
        let Some(column) = self.table[0].iter().position(|found| found == heading) else { return };
        if self.table[1..].iter().all(|row| dull(&row[column])) {
            self.table.iter_mut().for_each(|row| drop(row.remove(column)));
            self.text_columns -= usize::from(column < self.text_columns);
        }
    }

    /// For each column, `left` or `right`.
    fn alignments<'a>(&self, left: &'a str, right: &'a str) -> Vec<&'a str> {
        (0..self.table[0].len()).map(|column| if column < self.text_columns { left } else { right }).collect()
    }

    pub(crate) fn write_markdown(&self, out: &mut impl Write) -> io::Result<()> {
        for (number, row) in self.table.iter().enumerate() {
            writeln!(
                out,
                "| {} |",
                row.iter().map(|cell| markdown_text(cell)).collect::<Vec<_>>().join(" | ")
            )?;
            if number == 0 {
                writeln!(out, "|{}|", self.alignments("---", "--:").join("|"))?;
            }
        }
        self.remarks.iter().try_for_each(|remark| writeln!(out, "\n{}", markdown_text(remark)))
    }

    pub(crate) fn write_latex(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "\\begin{{tabular}}{{{}}}\n\\toprule", self.alignments("l", "r").concat())?;
        for (number, row) in self.table.iter().enumerate() {
            writeln!(
                out,
                "{} \\\\",
                row.iter().map(|cell| latex_text(cell)).collect::<Vec<_>>().join(" & ")
            )?;
            if number == 0 {
                writeln!(out, "\\midrule")?;
            }
        }
        writeln!(out, "\\bottomrule\n\\end{{tabular}}")?;
        self.remarks.iter().try_for_each(|remark| writeln!(out, "% {}", printable(remark)))
    }

    pub(crate) fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        write_table(out, &self.table, self.text_columns)?;
        for (number, remark) in self.remarks.iter().enumerate() {
            writeln!(out, "{}{}", if number == 0 { "\n" } else { "" }, printable(remark))?;
        }
        Ok(())
    }
}

impl Presentation {
    /// Whether a form of table is asked for.
    pub(crate) fn has_form(&self) -> bool {
        self.json || self.csv || self.markdown || self.latex
    }

    pub(crate) fn show(&self, report: &Report) -> anyhow::Result<()> {
        let mut out = self.destination.text()?;
        if self.json {
            serde_json::to_writer_pretty(&mut out, &report.records)?;
            writeln!(out)?;
        } else if self.csv {
            write_records(&mut out, &report.records)?;
        } else if self.markdown {
            report.write_markdown(&mut out)?;
        } else if self.latex {
            report.write_latex(&mut out)?;
        } else {
            report.write_text(&mut out)?;
        }
        out.commit()
    }
}
