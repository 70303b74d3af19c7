//! Reads a CSV table by column name, whatever a spreadsheet or `cat` has done to it.

use std::cell::OnceCell;
use std::collections::VecDeque;
use std::io::{self, BufRead, Read};
use std::rc::Rc;

use csv::ByteRecord;

use super::cell::{END, cell_text};
use super::columns::{PLAN, ROW_END};
use super::number::{self, Notation};
use crate::text;

/// The header must come within this many bytes, and no line may be longer. How the table writes its numbers is
/// learnt from as many.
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
struct Lines<'a> {
    input: Box<dyn Read + 'a>,
    /// The bytes since the latest line break.
    run: usize,
    has_ended: bool,
}

impl Read for Lines<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.input.read(buffer)?;
        let last_break = buffer[..length].iter().rposition(|&byte| byte == b'\n' || byte == b'\r');
        self.run = last_break.map_or(self.run + length, |at| length - at - 1);
        self.has_ended = length == 0;
        if self.run > MAX_LINE {
            Err(io::Error::other("a line is over the limit of 1 MiB"))
        } else {
            Ok(length)
        }
    }
}

/// A table, positioned on one row.
pub(crate) struct Sheet<'a> {
    reader: csv::Reader<Lines<'a>>,
    /// The name that marks a row as a header.
    key: String,
    delimiter: u8,
    names: Vec<String>,
    record: ByteRecord,
    /// The lines before the first header. Sorting a whole file puts rows there.
    early: VecDeque<ByteRecord>,
    /// The place of the column [`ROW_END`], and whether an older table's rows have left it empty.
    row_end: Option<usize>,
    has_older_rows: bool,
    /// The start of the text, and how that writes its numbers.
    head: Rc<[u8]>,
    notation: OnceCell<Notation>,
    has_decimal_points: bool,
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
        input.by_ref().take((MAX_LINE - start.len()) as u64).read_to_end(&mut start)?;
        Ok(Self::of_text(start.into(), input, delimiter, key))
    }

    fn of_text(head: Rc<[u8]>, rest: impl Read + 'a, delimiter: u8, key: &str) -> Self {
        let lines =
            Lines { input: Box::new(io::Cursor::new(head.clone()).chain(rest)), run: 0, has_ended: false };
        let mut builder = csv::ReaderBuilder::new();
        Self {
            reader: builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(lines),
            key: key.to_owned(),
            delimiter,
            names: Vec::new(),
            record: ByteRecord::new(),
            early: VecDeque::new(),
            row_end: None,
            has_older_rows: false,
            has_decimal_points: number::has_decimal_points(&head, delimiter),
            head,
            notation: OnceCell::new(),
        }
    }

    /// Whether it is a table that our tools wrote, and not a user's own.
    fn is_ours(&self) -> bool {
        self.key == PLAN[1].0
    }

    fn read_record(&mut self) -> Result<bool, TableError> {
        if !self.names.is_empty()
            && let Some(early) = self.early.pop_front()
        {
            self.record = early;
            return Ok(true);
        }
        self.reader.read_byte_record(&mut self.record).map_err(|error| self.fault(error.to_string()))
    }

    /// Moves to the next header or row, past titles, comments and empty rows.
    pub(crate) fn advance(&mut self) -> Result<Option<Line>, TableError> {
        while self.read_record()? {
            let mut filled = self.record.iter().map(<[u8]>::trim_ascii).filter(|cell| !cell.is_empty());
            let Some(first) = filled.next() else { continue };
            let is_remark = first.starts_with(b"#") && self.record.len() < self.names.len();
            // A row has numbers, and a header has none: only then is the dearer test for the key needed.
            let has_number = filled.any(|cell| cell.iter().all(u8::is_ascii_digit));
            if !has_number && self.record.iter().any(|cell| normalise(cell) == self.key) {
                self.read_header()?;
                return Ok(Some(Line::Header));
            }
            if self.names.is_empty() {
                // No title has as many cells as the shortest of our rows.
                let cells = self.record.iter().filter(|cell| !cell.trim_ascii().is_empty()).count();
                if self.is_ours() && has_number && cells >= PLAN.len() {
                    self.early.push_back(self.record.clone());
                }
            } else if !is_remark {
                return self.check_row().map(|()| Some(Line::Row));
            }
        }
        Ok(None)
    }

    fn check_row(&mut self) -> Result<(), TableError> {
        let spare = self.record.iter().skip(self.names.len()).any(|cell| !cell.trim_ascii().is_empty());
        if self.record.len() < self.names.len() || spare {
            let (found, wanted) = (self.record.len(), self.names.len());
            let hint = match spare {
                false => "; is the table cut off?",
                true if self.record.iter().any(|cell| normalise(cell) == self.key) => {
                    "; was a table without a last line break joined to the next?"
                }
                true => "",
            };
            return Err(self.fault(format!("the row has {found} cells, and the header {wanted}{hint}")));
        }
        let Some(column) = self.row_end else { return Ok(()) };
        match self.record[column].trim_ascii() {
            cell if cell.eq_ignore_ascii_case(END.as_bytes()) => {}
            // A spreadsheet or a data frame may have put an older table's rows under this header.
            [] if self.has_older_rows || !self.is_unterminated() => self.has_older_rows = true,
            _ => return Err(self.cell_fault(column, &format!("`{END}`; is the table cut off?"))),
        }
        Ok(())
    }

    /// Whether the input ends on this line without a line break, as it does after a cut or some spreadsheets.
    pub(crate) fn is_unterminated(&self) -> bool {
        self.reader.get_ref().has_ended && self.reader.get_ref().run > 0
    }

    /// Whether the latest header has the column that shows each row to be whole.
    pub(crate) fn has_row_ends(&self) -> bool {
        self.row_end.is_some()
    }

    fn read_header(&mut self) -> Result<(), TableError> {
        self.names = self.record.iter().map(normalise).collect();
        while self.names.pop_if(|name| name.is_empty()).is_some() {}
        self.row_end = self.names.iter().position(|name| name == ROW_END.0).filter(|_| self.is_ours());
        if self.is_ours() && self.is_unterminated() && self.early.is_empty() {
            return Err(self.fault("the input ends within a header; is the table cut off?".into()));
        }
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

    pub(crate) fn cell_fault(&self, column: usize, expected: &str) -> TableError {
        let cell: String = String::from_utf8_lossy(&self.record[column]).chars().take(60).collect();
        self.fault(format!("`{}` is {cell:?}, which is not {expected}", self.names[column]))
    }

    fn number_fault(&self, column: usize, expected: &str) -> TableError {
        if !number::is_ambiguous(&self.record[column]) || self.try_number(column).is_some() {
            return self.cell_fault(column, expected);
        }
        let cause = "clear: it may have decimals or thousands, and the table's other numbers do not settle which; \
                     write it without thousands separators, or with another number of decimals";
        self.cell_fault(column, cause)
    }

    /// The cell as it is written.
    pub(crate) fn bytes(&self, column: usize) -> &[u8] {
        &self.record[column]
    }

    /// Whether the cell is empty, or has what R and pandas write for a missing value.
    pub(crate) fn is_blank(&self, column: usize) -> bool {
        matches!(self.record[column].trim_ascii(), b"" | b"NA" | b"NaN" | b"nan")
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
        plain_digits(cell).map(|number| number as f64).or_else(|| self.written_number(column))
    }

    /// A number in any form that a spreadsheet writes.
    #[inline(never)]
    fn written_number(&self, column: usize) -> Option<f64> {
        let cell = &self.record[column];
        let plain = if self.has_decimal_points { number::plain(cell) } else { None };
        plain.or_else(|| {
            number::read(cell, column, self.delimiter, || self.notation.get_or_init(|| self.survey()))
        })
    }

    /// Learns from the head how numbers are written, since what settles a doubt may come rows after it.
    fn survey(&self) -> Notation {
        let mut sheet = Sheet::of_text(self.head.clone(), io::empty(), self.delimiter, &self.key);
        let mut notation = Notation::default();
        while let Ok(Some(line)) = sheet.advance() {
            if line == Line::Row && !(sheet.is_unterminated() && self.head.len() == MAX_LINE) {
                notation.learn(&sheet.names, sheet.record.iter());
            }
        }
        notation
    }

    /// The cell as a number that is not negative.
    pub(crate) fn amount(&self, column: usize) -> Result<f64, TableError> {
        let number = self.try_number(column).filter(|number| (0.0..1e30).contains(number));
        number.ok_or_else(|| self.number_fault(column, "a number of 0 or more"))
    }

    /// The cell as a number above 0.
    pub(crate) fn positive(&self, column: usize) -> Result<f64, TableError> {
        let number = self.try_number(column).filter(|number| (1e-30..1e30).contains(number));
        number.ok_or_else(|| self.number_fault(column, "a number above 0"))
    }

    /// The cell as a whole number.
    pub(crate) fn count(&self, column: usize) -> Result<u64, TableError> {
        if let Some(number) = plain_digits(&self.record[column]) {
            return Ok(number as u64);
        }
        let number =
            self.try_number(column).filter(|number| (0.0..9e15).contains(number) && number.fract() == 0.0);
        number
            .map(|number| number as u64)
            .ok_or_else(|| self.number_fault(column, "a whole number of 0 or more"))
    }
}
