//! What `bbv-extract` and `rdd-extract` share: a thread of a trace, cut into intervals.

use anyhow::{anyhow, ensure};
use clap::Args;
use simstrata_format::trace::{Lack, Lacks, Trace};
use simstrata_format::vectors::MAX_INTERVALS;
use simstrata_phases::{ExtractError, Extraction};

use crate::input::Input;
use crate::options::{Jobs, positive_count};
use crate::output::{Destination, Output};
use crate::progress::instruction_bar;
use crate::report::grouped;
use crate::thread::open_thread;
use crate::tool::say;

#[derive(Args)]
pub(crate) struct Intervals {
    /// The trace
    #[arg(default_value = "-")]
    trace: Input,

    /// Instructions in an interval
    #[arg(long, value_name = "N", default_value = "10M", value_parser = positive_count)]
    interval: u64,

    /// The thread, numbered from 0 in order of creation [default: 0]
    #[arg(long, value_name = "N")]
    thread: Option<u32>,

    #[command(flatten)]
    jobs: Jobs,

    #[command(flatten)]
    destination: Destination,
}

impl Intervals {
    /// Runs `extract` under a progress bar, and returns the output, which is still to be committed. Warns
    /// if the trace lacks any of its `needs`.
    pub(crate) fn extract(
        &self,
        needs: &[Lack],
        extract: impl FnOnce(&Trace, &Extraction, &mut Output) -> Result<(), ExtractError>,
    ) -> anyhow::Result<Output> {
        let mut out = self.destination.text()?;
        self.jobs.start_pool()?;
        let (trace, label) = open_thread(&self.trace, self.thread)?;
        let missing: Vec<Lack> =
            needs.iter().copied().filter(|&need| trace.header().lacks().has(need)).collect();
        if !missing.is_empty() {
            let (input, missing) = (&self.trace, Lacks::of(&missing).in_words());
            say(format_args!(
                "{input}: warning: the trace lacks {missing}, so this is not a profile of the program"
            ));
        }
        let intervals = label.instructions.div_ceil(self.interval);
        ensure!(
            intervals <= MAX_INTERVALS,
            "{}: --interval {} would make {} vectors, over the limit of {}",
            self.trace,
            self.interval,
            grouped(intervals),
            grouped(MAX_INTERVALS)
        );
        let bar = instruction_bar(Some(label.instructions));
        let progress = |done| bar.inc(done);
        let mut extraction = Extraction::new(&trace, self.thread.unwrap_or(0), label, self.interval);
        extraction.progress = &progress;
        extract(&trace, &extraction, &mut out).map_err(|error| match error {
            ExtractError::Read(error) => anyhow!(error).context(self.trace.clone()),
            error => error.into(),
        })?;
        Ok(out)
    }
}
