//! Reads a CSV table by column name, whatever a spreadsheet or `cat` has done to it.

use std::io::{self, BufRead, Read};

use csv::ByteRecord;

use super::cell::cell_text;
use crate::text;

/// The header must come within this many bytes, and no line may be longer.
const MAX_LINE: usize = 1 << 20;
const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];

/// Why a table could not be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TableError {
    /// The operating system refused the read.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// A line is at fault.
    #[error("line {line}: {cause}")]
    Line {
        /// Its number, from 1.
        line: u64,
        /// What is wrong with it.
        cause: String,
    },
    /// The table as a whole is at fault.
    #[error("{0}")]
    Whole(String),
}

/// A column's name as we write it: lower case, with underscores.
pub(crate) fn normalise(cell: &[u8]) -> String {
    let name = String::from_utf8_lossy(cell);
    name.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}' || c == '"')
        .to_lowercase()
        .replace([' ', '-'], "_")
}

/// The columns that `line` would name if it were a header, for each delimiter.
pub(crate) fn column_names(line: &str) -> [Vec<String>; DELIMITERS.len()] {
    DELIMITERS.map(|delimiter| line.as_bytes().split(|&byte| byte == delimiter).map(normalise).collect())
}

/// The value of a cell that has only digits, as most do, and few enough for an `f64` to hold exactly.
#[inline]
fn plain_digits(cell: &[u8]) -> Option<i64> {
    let append = |value, byte: &u8| byte.is_ascii_digit().then(|| value * 10 + i64::from(byte - b'0'));
    (1..=15).contains(&cell.len()).then(|| cell.iter().try_fold(0, append))?
}

/// Fails on a line past [`MAX_LINE`], before the CSV parser has gathered all of it.
struct LineLimit<R> {
    input: R,
    run: usize,
}

impl<R: Read> Read for LineLimit<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.input.read(buffer)?;
        let last_break = buffer[..length].iter().rposition(|&byte| byte == b'\n' || byte == b'\r');
        self.run = last_break.map_or(self.run + length, |at| length - at);
        if self.run > MAX_LINE {
            Err(io::Error::other("a line is over the limit of 1 MiB"))
        } else {
            Ok(length)
        }
    }
}

/// A table, positioned on one row.
pub(crate) struct Sheet<'a> {
    reader: csv::Reader<Box<dyn Read + 'a>>,
    /// The name that marks a row as a header.
    key: String,
    delimiter: u8,
    names: Vec<String>,
    record: ByteRecord,
}

/// What [`Sheet::advance`] came to.
#[derive(PartialEq, Eq)]
pub(crate) enum Line {
    /// A header. Tables joined with `cat` have several, perhaps with different columns.
    Header,
    Row,
}

impl<'a> Sheet<'a> {
    /// Opens a table of `kind`, whose header has a column `key`.
    pub(crate) fn new(input: impl Read + 'a, kind: &str, key: &str) -> Result<Self, TableError> {
        let mut input = text::decode(input)?;
        let mut start = Vec::new();
        let delimiter = loop {
            let from = start.len();
            if input.by_ref().take((MAX_LINE - from) as u64).read_until(b'\n', &mut start)? == 0 {
                return Err(TableError::Whole(match &start[..] {
                    [] => format!("the input is empty, not a {kind}; did the tool that makes it fail?"),
                    [0x89, b'S', b'T', b'R', b'Z', ..] => format!("this is a trace, not a {kind}"),
                    _ => format!("not a {kind}: no header row has the column `{key}`"),
                }));
            }
            let has_key = |&delimiter: &u8| {
                start[from..]
                    .split(|&byte| byte == delimiter || byte == b'\r')
                    .any(|cell| normalise(cell) == key)
            };
            if let Some(delimiter) = DELIMITERS.into_iter().find(has_key) {
                break delimiter;
            }
        };
        let input: Box<dyn Read> = Box::new(LineLimit { input: io::Cursor::new(start).chain(input), run: 0 });
        let reader = csv::ReaderBuilder::new()
            .delimiter(delimiter)
            .has_headers(false)
            .flexible(true)
            .from_reader(input);
        Ok(Self { reader, key: key.to_owned(), delimiter, names: Vec::new(), record: ByteRecord::new() })
    }

    /// Moves to the next header or row, past titles, comments and empty rows.
    pub(crate) fn advance(&mut self) -> Result<Option<Line>, TableError> {
        while self.reader.read_byte_record(&mut self.record).map_err(|error| self.fault(error.to_string()))? {
            let mut filled = self.record.iter().map(<[u8]>::trim_ascii).filter(|cell| !cell.is_empty());
            let Some(first) = filled.next() else { continue };
            let is_remark = first.starts_with(b"#") && self.record.len() < self.names.len();
            // A row has numbers, and a header has none: only then is the dearer test for the key needed.
            let has_number = filled.any(|cell| cell.iter().all(u8::is_ascii_digit));
            if !has_number && self.record.iter().any(|cell| normalise(cell) == self.key) {
                self.read_header()?;
                return Ok(Some(Line::Header));
            }
            if self.names.is_empty() || is_remark {
                continue;
            }
            let spare = self.record.iter().skip(self.names.len()).any(|cell| !cell.trim_ascii().is_empty());
            if self.record.len() < self.names.len() || spare {
                let (found, wanted) = (self.record.len(), self.names.len());
                let hint = if spare { "" } else { "; is the table cut off?" };
                return Err(self.fault(format!("the row has {found} cells, and the header {wanted}{hint}")));
            }
            return Ok(Some(Line::Row));
        }
        Ok(None)
    }

    fn read_header(&mut self) -> Result<(), TableError> {
        self.names = self.record.iter().map(normalise).collect();
        while self.names.pop_if(|name| name.is_empty()).is_some() {}
        let mut sorted: Vec<_> = self.names.iter().filter(|name| !name.is_empty()).collect();
        sorted.sort();
        match sorted.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => Err(self.fault(format!("the header has the column `{}` twice", pair[0]))),
            None => Ok(()),
        }
    }

    /// The names of the columns in the latest header.
    pub(crate) fn names(&self) -> &[String] {
        &self.names
    }

    /// The places of the columns `wanted`.
    pub(crate) fn columns<const N: usize>(&self, wanted: [&str; N]) -> Result<[usize; N], TableError> {
        let mut places = [0; N];
        for (place, wanted) in places.iter_mut().zip(wanted) {
            let found = self.names.iter().position(|name| name == wanted);
            *place = found.ok_or_else(|| self.fault(format!("the header lacks the column `{wanted}`")))?;
        }
        Ok(places)
    }

    /// The number of the row's line.
    pub(crate) fn line(&self) -> u64 {
        self.record.position().map_or(1, csv::Position::line)
    }

    pub(crate) fn fault(&self, cause: String) -> TableError {
        TableError::Line { line: self.line(), cause }
    }

    fn cell_fault(&self, column: usize, expected: &str) -> TableError {
        let cell: String = String::from_utf8_lossy(&self.record[column]).chars().take(60).collect();
        self.fault(format!("`{}` is {cell:?}, which is not {expected}", self.names[column]))
    }

    pub(crate) fn text(&self, column: usize) -> Result<&str, TableError> {
        let cell = str::from_utf8(&self.record[column]);
        Ok(cell_text(cell.map_err(|_| self.cell_fault(column, "UTF-8; save the table as UTF-8"))?.trim()))
    }

    /// A quick test that [`text`](Self::text) is `known`, which it returned before. It may miss a match.
    pub(crate) fn repeats(&self, column: usize, known: &str) -> bool {
        // Only text that was guarded from a spreadsheet can start so, and would not read as itself.
        &self.record[column] == known.as_bytes() && !matches!(known.as_bytes(), [b'\'' | b'\t' | b'\r', ..])
    }

    /// The cell as text that is not empty.
    pub(crate) fn identity(&self, column: usize) -> Result<&str, TableError> {
        Some(self.text(column)?)
            .filter(|text| !text.is_empty())
            .ok_or_else(|| self.cell_fault(column, "an identity"))
    }

    /// The cell as a finite number, if it is one.
    #[inline]
    pub(crate) fn try_number(&self, column: usize) -> Option<f64> {
        let cell = &self.record[column];
        plain_digits(cell).map(|number| number as f64).or_else(|| self.written_number(cell))
    }

    /// A number in any form that a spreadsheet writes.
    #[inline(never)]
    fn written_number(&self, cell: &[u8]) -> Option<f64> {
        let cell = str::from_utf8(cell).ok()?.trim().trim_start_matches('\'');
        // Where the other mark is the likely decimal one, 1.500 may be a thousand and a half.
        let likely_separator = if self.delimiter == b';' { '.' } else { ',' };
        let is_grouped = |(high, low): (&str, &str)| {
            (1..=3).contains(&high.len()) && !high.starts_with('0') && low.len() == 3
        };
        if cell.split_once(likely_separator).is_some_and(is_grouped) {
            return None;
        }
        let number = cell
            .parse()
            .ok()
            .or_else(|| (self.delimiter != b',').then(|| cell.replacen(',', ".", 1).parse().ok())?);
        number.filter(|number: &f64| number.is_finite())
    }

    /// The cell as a number that is not negative.
    pub(crate) fn amount(&self, column: usize) -> Result<f64, TableError> {
        let number = self.try_number(column).filter(|number| (0.0..1e30).contains(number));
        number.ok_or_else(|| self.cell_fault(column, "a number of 0 or more, without thousands separators"))
    }

    /// The cell as a number above 0.
    pub(crate) fn positive(&self, column: usize) -> Result<f64, TableError> {
        let number = self.try_number(column).filter(|number| (1e-30..1e30).contains(number));
        number.ok_or_else(|| self.cell_fault(column, "a number above 0, without thousands separators"))
    }

    /// The cell as a whole number.
    pub(crate) fn count(&self, column: usize) -> Result<u64, TableError> {
        if let Some(number) = plain_digits(&self.record[column]) {
            return Ok(number as u64);
        }
        let number =
            self.try_number(column).filter(|number| (0.0..9e15).contains(number) && number.fract() == 0.0);
        let expected = "a whole number of 0 or more, without thousands separators";
        number.map(|number| number as u64).ok_or_else(|| self.cell_fault(column, expected))
    }
}
