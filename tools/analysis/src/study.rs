//! What all findings of one question share.

use std::cell::RefCell;

use simstrata_stats::Interval;

use crate::warning::Warning;

/// How intervals are made, and the warnings so far. Those outlast an error, which they may explain.
pub struct Study {
    pub(crate) confidence: f64,
    pub(crate) interval: Interval,
    pub(crate) counters: Vec<&'static str>,
    pub(crate) recall_ignored: fn(&str, &str) -> Vec<String>,
    warnings: RefCell<Vec<Warning>>,
}

impl Study {
    /// `counters` are the columns in which our machines count events and the parts of the CPI stack.
    pub fn new(confidence: f64, interval: Interval, counters: Vec<&'static str>) -> Self {
        Self {
            confidence,
            interval,
            counters,
            recall_ignored: |_, _| Vec::new(),
            warnings: RefCell::default(),
        }
    }

    /// Has `recall` say which settings a machine ignored, given its name and its identity, if its rows are too old to.
    #[must_use]
    pub fn recalling_ignored(self, recall: fn(&str, &str) -> Vec<String>) -> Self {
        Self { recall_ignored: recall, ..self }
    }

    /// The warnings so far, in the order in which they arose. Two findings may have given the same one.
    pub fn warnings(&self) -> Vec<Warning> {
        self.warnings.borrow().clone()
    }

    pub(crate) fn warn(&self, warning: Warning) {
        self.warnings.borrow_mut().push(warning);
    }

    /// The level of a test: the one that is `asked` for, or else the one that goes with the confidence.
    pub(crate) fn significance(&self, asked: Option<f64>) -> f64 {
        // Rounding keeps 1 − 0.95 from printing as 0.050000000000000044.
        asked.unwrap_or(((1.0 - self.confidence) * 1e12).round() / 1e12)
    }

    /// The confidence of each of so many intervals, which Bonferroni's correction makes hold together.
    pub(crate) fn confidence_of_each(&self, tests: usize, is_corrected: bool) -> f64 {
        if is_corrected { 1.0 - (1.0 - self.confidence) / tests as f64 } else { self.confidence }
    }
}
