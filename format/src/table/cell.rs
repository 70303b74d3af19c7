//! Writes CSV, and keeps users' text from being taken for a formula by a spreadsheet.

use std::borrow::Cow;
use std::io::{self, Write};

use super::columns::ROW_END;

/// What each row has in the column [`ROW_END`]. No spreadsheet takes it for a number, a date or a truth value.
pub(super) const END: &str = "end";

/// Whether `text`, after any apostrophes, starts as a formula does.
fn is_risky(text: &str) -> bool {
    text.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r'])
}

/// `text` as a CSV cell: with an apostrophe before it where a spreadsheet would evaluate it.
///
/// ```
/// assert_eq!(simstrata_format::table::text_cell("=1+1"), "'=1+1");
/// ```
pub fn text_cell(text: &str) -> Cow<'_, str> {
    if is_risky(text) { format!("'{text}").into() } else { text.into() }
}

/// Undoes [`text_cell`].
pub(super) fn cell_text(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|text| is_risky(text)).unwrap_or(cell)
}

/// Writes a header and rows. Cells of users' text must have been through [`text_cell`].
pub fn write_csv<'a, Row: IntoIterator<Item = String>>(
    out: impl Write,
    header: impl IntoIterator<Item = &'a str>,
    rows: impl IntoIterator<Item = Row>,
) -> io::Result<()> {
    let mut out = csv::Writer::from_writer(out);
    out.write_record(header)?;
    rows.into_iter().try_for_each(|row| out.write_record(row))?;
    out.flush()
}

/// As [`write_csv`], for a table that a tool will read: each row ends in a cell that shows it to be whole.
pub(super) fn write_sheet<'a, Row: IntoIterator<Item = String>>(
    out: impl Write,
    header: impl IntoIterator<Item = &'a str>,
    rows: impl IntoIterator<Item = Row>,
) -> io::Result<()> {
    let rows = rows.into_iter().map(|row| row.into_iter().chain([END.to_owned()]));
    write_csv(out, header.into_iter().chain([ROW_END.0]), rows)
}
