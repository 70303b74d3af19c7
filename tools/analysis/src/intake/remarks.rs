//! Says once what holds of many files, so that a user learns of all of them in one try.

use anyhow::bail;

use super::source::Source;
use crate::case::grouped_by;
use crate::study::Study;
use crate::warning::Warning;

/// A warning names at most this many files. A refusal names every one, since each must be mended.
const WARNED_FILES: usize = 5;

/// What is wrong with each file so far.
#[derive(Default)]
pub(super) struct Remarks {
    warnings: Vec<(String, String)>,
    faults: Vec<(String, String)>,
}

/// A line for each remark, which starts with the first `limit` of its files.
fn lines(remarks: Vec<(String, String)>, limit: usize) -> Vec<String> {
    let line = |alike: Vec<(String, String)>| {
        let files: Vec<&str> = alike.iter().take(limit).map(|(file, _)| file.as_str()).collect();
        let more =
            if alike.len() > limit { format!(" and {} more", alike.len() - limit) } else { String::new() };
        format!("{}{more}: {}", files.join(", "), alike[0].1)
    };
    grouped_by(remarks, |(_, text)| text.clone()).into_iter().map(line).collect()
}

impl Remarks {
    pub(super) fn warn(&mut self, file: &Source, warning: impl Into<String>) {
        self.warnings.push((file.to_string(), warning.into()));
    }

    /// The value of `result`, or else nothing, with its error kept for later.
    pub(super) fn keep<T>(
        &mut self,
        file: &Source,
        result: Result<T, impl Into<anyhow::Error>>,
    ) -> Option<T> {
        result.map_err(|error| self.faults.push((file.to_string(), format!("{:#}", error.into())))).ok()
    }

    /// Gives the warnings so far, and fails if any file was at fault.
    pub(super) fn deliver(&mut self, study: &Study) -> anyhow::Result<()> {
        let Self { warnings, faults } = std::mem::take(self);
        lines(warnings, WARNED_FILES).into_iter().for_each(|line| study.warn(Warning::Intake(line)));
        if !faults.is_empty() {
            bail!("{}", lines(faults, usize::MAX).join("\n"));
        }
        Ok(())
    }
}
