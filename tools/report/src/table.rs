//! Results for people and for programs: an aligned table, Markdown, LaTeX, JSON or CSV.

use std::io::{self, Write};

use rustc_hash::FxHashSet;
use serde_json::Value;
use simstrata_format::table::{text_cell, write_csv};

use crate::escape::{latex_text, markdown_text, printable};

/// Writes rows in aligned columns. The first `text_columns` go to the left, and the rest to the right.
pub fn write_table(out: &mut dyn Write, rows: &[Vec<String>], text_columns: usize) -> io::Result<()> {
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
pub struct Report {
    /// For programs: a flat object for each result.
    pub records: Vec<Value>,
    /// For people: a header and rows.
    pub table: Vec<Vec<String>>,
    /// How many of the first columns hold text, and so go to the left.
    pub text_columns: usize,
    /// Sentences that follow the table.
    pub remarks: Vec<String>,
}

/// How a [`Report`] is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// Aligned columns.
    #[default]
    Text,
    /// An array with an object for each result.
    Json,
    /// A row for each result.
    Csv,
    /// A table of GitHub's Markdown.
    Markdown,
    /// A table for the package booktabs.
    Latex,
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
fn write_records(out: &mut dyn Write, records: &[Value]) -> io::Result<()> {
    let mut seen = FxHashSet::default();
    let keys = records.iter().filter_map(Value::as_object).flat_map(|record| record.keys());
    let keys: Vec<&String> = keys.filter(|&key| seen.insert(key)).collect();
    let header: Vec<_> = keys.iter().map(|key| text_cell(key)).collect();
    let rows = records.iter().map(|record| keys.iter().map(move |&key| record_cell(&record[key])));
    write_csv(out, header.iter().map(AsRef::as_ref), rows)
}

impl Report {
    /// A table with these headings and no rows yet.
    pub fn new(headings: impl IntoIterator<Item = impl Into<String>>, text_columns: usize) -> Self {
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

    fn write_markdown(&self, out: &mut dyn Write) -> io::Result<()> {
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

    fn write_latex(&self, out: &mut dyn Write) -> io::Result<()> {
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

    /// Writes the report in `form`.
    pub fn write(&self, form: Form, out: &mut dyn Write) -> io::Result<()> {
        match form {
            Form::Text => self.write_text(out),
            Form::Json => {
                serde_json::to_writer_pretty(&mut *out, &self.records)?;
                writeln!(out)
            }
            Form::Csv => write_records(out, &self.records),
            Form::Markdown => self.write_markdown(out),
            Form::Latex => self.write_latex(out),
        }
    }

    /// Writes the table in aligned columns, and then the remarks.
    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        write_table(out, &self.table, self.text_columns)?;
        for (number, remark) in self.remarks.iter().enumerate() {
            writeln!(out, "{}{}", if number == 0 { "\n" } else { "" }, printable(remark))?;
        }
        Ok(())
    }
}
