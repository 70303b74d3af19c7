//! SimPoint's dense files: projected vectors, centres and projection matrices.
//!
//! The text form is `ROWS:w`, and then `WEIGHT COLUMNS: VALUE...` for each row. The binary form has the same
//! numbers, counts in 32 bits and the rest in 64. In either, the weights may be left out.

use std::io::{self, Read, Write};

use super::source::{VectorError, open, read_whole, unpack};

/// Squares of such values still fit an `f32`.
const MAX_VALUE: f64 = 1e15;

/// Rows of one length, each with a weight.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Matrix {
    columns: usize,
    values: Vec<f32>,
    weights: Vec<f64>,
}

/// The numbers of either form, one by one.
trait Numbers {
    fn count(&mut self) -> Option<u32>;
    fn value(&mut self) -> Option<f64>;
    fn is_spent(&mut self) -> bool;
}

impl Numbers for &[u8] {
    fn count(&mut self) -> Option<u32> {
        Some(u32::from_le_bytes(self.split_off(..4)?.try_into().ok()?))
    }

    fn value(&mut self) -> Option<f64> {
        Some(f64::from_le_bytes(self.split_off(..8)?.try_into().ok()?))
    }

    fn is_spent(&mut self) -> bool {
        self.is_empty()
    }
}

struct Words<I>(I);

impl<'a, I: Iterator<Item = &'a str>> Numbers for Words<I> {
    fn count(&mut self) -> Option<u32> {
        self.0.next()?.parse().ok()
    }

    fn value(&mut self) -> Option<f64> {
        self.0.next()?.parse().ok()
    }

    fn is_spent(&mut self) -> bool {
        self.0.next().is_none()
    }
}

impl Matrix {
    /// Adds a row, which must be as long as the others.
    pub fn push(&mut self, row: &[f32], weight: f64) {
        assert!(self.weights.is_empty() || row.len() == self.columns, "the rows of a matrix have one length");
        self.columns = row.len();
        self.values.extend_from_slice(row);
        self.weights.push(weight);
    }

    /// The length of a row.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The rows.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[f32]> {
        self.values.chunks_exact(self.columns.max(1))
    }

    /// The weight of each row.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    fn parse(numbers: &mut impl Numbers, rows: Option<u32>, has_weights: bool) -> Result<Self, VectorError> {
        let fault = VectorError::Whole;
        let rows = rows.filter(|&rows| rows > 0);
        let rows = rows.ok_or_else(|| fault("the file does not start with its number of rows".into()))?;
        let (mut matrix, mut row) = (Self::default(), Vec::new());
        for number in 1..=rows {
            let mut read_row = || {
                let weight = if has_weights { numbers.value()? } else { 1.0 / f64::from(rows) };
                row.clear();
                for _ in 0..numbers.count()? {
                    row.push(numbers.value().filter(|value| value.abs() <= MAX_VALUE)? as f32);
                }
                let fits = !row.is_empty() && (number == 1 || row.len() == matrix.columns);
                (fits && (0.0..=MAX_VALUE).contains(&weight)).then_some(weight)
            };
            let weight = read_row().ok_or_else(|| {
                fault(format!("row {number} of {rows} is cut off, of another length, or not all numbers"))
            })?;
            matrix.push(&row, weight);
        }
        if numbers.is_spent() { Ok(matrix) } else { Err(fault(format!("more follows the {rows} rows"))) }
    }

    /// Reads the text form, plain or gzipped.
    pub fn read_text(input: impl Read) -> Result<Self, VectorError> {
        let bytes = read_whole(open(input)?)?;
        let text = String::from_utf8_lossy(&bytes);
        let words = text.split(|c: char| c == ':' || c.is_ascii_whitespace()).filter(|word| !word.is_empty());
        let mut words = Words(words.peekable());
        let (rows, has_weights) = (words.count(), words.0.next_if_eq(&"w").is_some());
        Self::parse(&mut words, rows, has_weights)
    }

    /// Reads the binary form, plain or gzipped.
    pub fn read_binary(input: impl Read) -> Result<Self, VectorError> {
        let bytes = read_whole(unpack(input)?)?;
        let mut rest = bytes.as_slice();
        let (rows, has_weights) = (Numbers::count(&mut rest), Numbers::count(&mut rest) != Some(0));
        Self::parse(&mut rest, rows, has_weights)
    }

    /// Writes the text form.
    pub fn write_text(&self, mut out: impl Write) -> io::Result<()> {
        writeln!(out, "{}:w", self.weights.len())?;
        for (row, weight) in self.rows().zip(&self.weights) {
            write!(out, "{weight} {}:", self.columns)?;
            row.iter().try_for_each(|value| write!(out, " {value}"))?;
            writeln!(out)?;
        }
        Ok(())
    }

    /// Writes the binary form.
    pub fn write_binary(&self, mut out: impl Write) -> io::Result<()> {
        out.write_all(bytemuck::cast_slice(&[self.weights.len() as u32, 1]))?;
        for (row, weight) in self.rows().zip(&self.weights) {
            out.write_all(&weight.to_le_bytes())?;
            out.write_all(&(self.columns as u32).to_le_bytes())?;
            row.iter().try_for_each(|&value| out.write_all(&f64::from(value).to_le_bytes()))?;
        }
        Ok(())
    }
}
