//! The cell that holds a window's covariates. It is text, so that a spreadsheet leaves it as it is.

use super::cell::text_cell;
use super::sheet::{Sheet, TableError};

pub(super) fn cell(covariates: Option<&Vec<f64>>) -> String {
    let words: Vec<String> = covariates.into_iter().flatten().map(f64::to_string).collect();
    text_cell(&words.join(" ")).into_owned()
}

/// The numbers in a cell, which must be as many as an `earlier` row of the same series has.
pub(super) fn read(sheet: &Sheet, column: usize, earlier: Option<&Vec<f64>>) -> Result<Vec<f64>, TableError> {
    let number = |word: &str| word.parse().ok().filter(|number: &f64| number.is_finite());
    let numbers: Option<Vec<f64>> = sheet.text(column)?.split_whitespace().map(number).collect();
    numbers.filter(|numbers| earlier.is_none_or(|earlier| earlier.len() == numbers.len())).ok_or_else(|| {
        sheet.cell_fault(
            column,
            "a list of as many numbers as the other rows have; delete the column to do without it",
        )
    })
}
