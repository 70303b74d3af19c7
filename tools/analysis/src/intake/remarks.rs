//! Says once what holds of many files, so that a user learns of all of them in one try.

use anyhow::ensure;

use super::source::Source;
use crate::case::grouped_by;
use crate::study::Study;
use crate::warning::Warning;

/// A warning names at most this many files. A refusal names every one, since each must be mended.
const WARNED_FILES: usize = 5;
/// A refusal gives at most this many different causes.
const EXPLAINED_FAULTS: usize = 10;

/// What is wrong with each file so far.
#[derive(Default)]
pub(super) struct Remarks {
    warnings: Vec<(String, String)>,
    faults: Vec<(String, String)>,
}

/// The files of each remark, and its text.
fn grouped(remarks: Vec<(String, String)>) -> Vec<(Vec<String>, String)> {
    let group = |alike: Vec<(String, String)>| {
        let text = alike[0].1.clone();
        (alike.into_iter().map(|(file, _)| file).collect(), text)
    };
    grouped_by(remarks, |(_, text)| text.clone()).into_iter().map(group).collect()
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
        let note = |text: String| {
            // An error in opening a file names it already.
            let cause = text.strip_prefix(&format!("{file}: ")).unwrap_or(&text);
            self.faults.push((file.to_string(), cause.to_owned()));
        };
        result.map_err(|error| format!("{:#}", error.into())).map_err(note).ok()
    }

    /// Gives the warnings so far, and fails if any file was at fault.
    pub(super) fn deliver(&mut self, study: &Study) -> anyhow::Result<()> {
        let Self { warnings, faults } = std::mem::take(self);
        for (files, text) in grouped(warnings) {
            let (named, others) = files.split_at(files.len().min(WARNED_FILES));
            let more = if others.is_empty() { String::new() } else { format!(" and {} more", others.len()) };
            study.warn(Warning::Intake(format!("{}{more}: {text}", named.join(", "))));
        }
        let mut faults = grouped(faults);
        if faults.len() > EXPLAINED_FAULTS {
            let others = faults.drain(EXPLAINED_FAULTS..).flat_map(|(files, _)| files).collect();
            faults.push((others, "these are refused too".into()));
        }
        let lines: Vec<String> =
            faults.iter().map(|(files, text)| format!("{}: {text}", files.join(", "))).collect();
        ensure!(lines.is_empty(), lines.join("\n"));
        Ok(())
    }
}
