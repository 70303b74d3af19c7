//! Flags that mean the same in every tool.

use std::num::NonZero;
use std::thread;

use clap::Args;
use simstrata_format::quantity::parse_count;
use simstrata_format::trace::WriterOptions;

const MAX_JOBS: u64 = 1024;

pub(crate) fn count_within(text: &str, low: u64, high: u64) -> Result<u64, String> {
    let count = parse_count(text).map_err(|error| error.to_string())?;
    match count {
        _ if count < low => Err(format!("it must be at least {low}")),
        _ if count > high => Err(format!("it may be at most {high}")),
        _ => Ok(count),
    }
}

pub(crate) fn positive_count(text: &str) -> Result<u64, String> {
    count_within(text, 1, u64::MAX)
}

/// A share above 0 and below 1, written as `0.95`, `95%` or `95`.
pub(crate) fn share(text: &str) -> Result<f64, String> {
    let (number, is_percent) = text.trim().strip_suffix('%').map_or((text, false), |number| (number, true));
    let number: f64 = number.trim().parse().map_err(|_| "it must be a number such as 0.95 or 95%")?;
    let share = if is_percent || number > 1.0 { number / 100.0 } else { number };
    if share > 0.0 && share < 1.0 { Ok(share) } else { Err("it must lie between 0% and 100%".into()) }
}

/// A number from 0 to 1, written as `0.9` or `90%`.
pub(crate) fn fraction(text: &str) -> Result<f64, String> {
    let (number, scale) = text.strip_suffix('%').map_or((text, 1.0), |number| (number, 100.0));
    let fraction = number.trim().parse::<f64>().ok().map(|number| number / scale);
    fraction.filter(|fraction| (0.0..=1.0).contains(fraction)).ok_or("it must lie from 0 to 1".into())
}

/// A relative error, written as `2%` or `0.02`.
pub(crate) fn relative_error(text: &str) -> Result<f64, String> {
    match text.trim().parse::<f64>() {
        Ok(number) if number >= 0.5 => Err(format!("write it as {number}% if that is meant")),
        _ => share(text),
    }
}

#[derive(Args)]
pub(crate) struct Jobs {
    /// Threads to use; never changes a result [default: all cores]
    #[arg(short, long, value_name = "N", value_parser = |text: &str| count_within(text, 1, MAX_JOBS))]
    jobs: Option<u64>,
}

impl Jobs {
    pub(crate) fn count(&self) -> usize {
        self.jobs
            .map_or_else(|| thread::available_parallelism().map_or(1, NonZero::get), |jobs| jobs as usize)
    }

    /// Makes the calling thread one of a pool of that many.
    pub(crate) fn start_pool(&self) -> anyhow::Result<()> {
        Ok(rayon::ThreadPoolBuilder::new().num_threads(self.count()).use_current_thread().build_global()?)
    }
}

/// How a new trace is stored. None of this changes its identity.
#[derive(Args)]
#[command(next_help_heading = "Storage")]
pub(crate) struct Storage {
    /// Instructions in a chunk: larger ones compress better, smaller ones seek faster
    #[arg(long, value_name = "N", default_value_t = WriterOptions::default().chunk_instructions,
          value_parser = |text: &str| count_within(text, 1, WriterOptions::MAX_CHUNK_INSTRUCTIONS))]
    chunk: u64,

    /// The zstd level, from 1 to 19
    #[arg(long, value_name = "N", default_value_t = WriterOptions::default().level, value_parser = clap::value_parser!(i32).range(1..=19))]
    level: i32,

    #[command(flatten)]
    jobs: Jobs,
}

impl Storage {
    pub(crate) fn options(&self) -> WriterOptions {
        let mut options = WriterOptions::default();
        (options.chunk_instructions, options.level, options.jobs) =
            (self.chunk, self.level, self.jobs.count());
        options
    }
}
