//! The JSON at the two ends of a trace: what is known before the run, and what only after it.

use std::collections::BTreeMap;
use std::fmt;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::error::{Decoded, Fault};
use super::lacks::{Lack, Lacks};

/// What a trace is of.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Header {
    /// The name under which results are reported.
    pub name: String,
    /// The instruction set of the instructions' bytes and register numbers.
    pub isa: String,
    /// The release of simstrata that made the stream.
    pub tool: String,
    /// The command line that was recorded.
    #[serde(default)]
    pub command: Vec<String>,
    /// How many instructions ran before the first one in the trace.
    #[serde(default)]
    pub skipped: u64,
    /// How the trace was made, if it is synthetic. Such a trace has forced outcomes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub synthetic: Option<Synthetic>,
    /// Only where it is not what [`unstated_lacks`](Self::unstated_lacks) gives.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    lacks: Option<Lacks>,
}

/// Where a synthetic trace came from.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Synthetic {
    /// The name of the statistical model.
    pub model: String,
    /// The seed that it was drawn with.
    pub seed: u64,
    /// The parameters of the caches, TLBs and predictors whose outcomes it has.
    pub locality: BTreeMap<String, String>,
}

impl Header {
    /// The header of a trace that this release makes.
    pub fn new(name: &str, isa: &str) -> Self {
        let tool = concat!("simstrata ", env!("CARGO_PKG_VERSION")).to_owned();
        Self {
            name: name.to_owned(),
            isa: isa.to_owned(),
            tool,
            command: Vec::new(),
            skipped: 0,
            synthetic: None,
            lacks: None,
        }
    }

    /// The first release wrote no lacks, and left the flags out of CVP-1's traces.
    fn unstated_lacks(&self) -> Lacks {
        Lacks::of(if self.isa == "cvp" { &[Lack::Flags] } else { &[] })
    }

    /// What the trace does not hold, because the form that it came from does not.
    pub fn lacks(&self) -> Lacks {
        self.lacks.unwrap_or_else(|| self.unstated_lacks())
    }

    /// States what the trace does not hold.
    pub fn set_lacks(&mut self, lacks: Lacks) {
        self.lacks = (lacks != self.unstated_lacks()).then_some(lacks);
    }
}

/// How a recorded program ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Outcome {
    /// It exited with this status.
    Exit(i32),
    /// This signal killed it.
    Signal(i32),
    /// The recorder stopped it, having all the instructions that were asked for.
    Limit,
}

impl Outcome {
    /// Whether the program failed.
    pub fn is_failure(self) -> bool {
        !matches!(self, Self::Exit(0) | Self::Limit)
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Exit(status) => write!(f, "exited with status {status}"),
            Self::Signal(signal) => write!(f, "was killed by signal {signal}"),
            Self::Limit => write!(f, "was stopped at the limit"),
        }
    }
}

/// What the maker of a trace knows at its end.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Ending {
    /// How the program ended, if one ran.
    #[serde(default)]
    pub outcome: Option<Outcome>,
    /// The number of child processes that ran without being recorded.
    #[serde(default)]
    pub unrecorded_children: u64,
    /// Whether this is only the start of a trace that was damaged.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub salvaged: bool,
    /// Whether this is a slice that leaves out later instructions.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub sliced: bool,
    /// Whether this is a slice that leaves out other threads.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub lone_thread: bool,
}

/// Dynamic counts. An access that reads and writes counts as a load, a store and a modify.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Counts {
    /// Instructions.
    pub instructions: u64,
    /// Accesses that read.
    pub loads: u64,
    /// Accesses that write.
    pub stores: u64,
    /// Accesses that do both.
    pub modifies: u64,
    /// Branches of any kind.
    pub branches: u64,
    /// Conditional branches.
    pub conditional_branches: u64,
}

/// One thread of a trace.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ThreadSummary {
    /// The identity of its stream, as 32 hexadecimal digits.
    pub id: String,
    /// What it ran.
    #[serde(flatten)]
    pub counts: Counts,
}

/// How many thread events a trace has, of each kind.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EventCounts {
    /// Of any kind.
    pub all: u64,
    /// Locks that are taken.
    pub locks: u64,
    /// Waits for another thread.
    pub waits: u64,
    /// Ends of transactions.
    pub transactions: u64,
    /// Begins of the region of interest.
    pub regions: u64,
}

impl EventCounts {
    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.all == 0
    }
}

/// What a whole trace holds.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// The identity of the decoded stream. A trace of one thread and no events has that thread's.
    pub id: String,
    /// Its threads, by number.
    pub threads: Vec<ThreadSummary>,
    /// Its thread events.
    #[serde(default, skip_serializing_if = "EventCounts::is_empty")]
    pub events: EventCounts,
    /// How it ended.
    #[serde(flatten)]
    pub ending: Ending,
}

impl Summary {
    /// The counts of all threads together.
    pub fn counts(&self) -> Counts {
        let sum = |count: fn(&Counts) -> u64| {
            self.threads.iter().map(|t| count(&t.counts)).fold(0, u64::saturating_add)
        };
        Counts {
            instructions: sum(|counts| counts.instructions),
            loads: sum(|counts| counts.loads),
            stores: sum(|counts| counts.stores),
            modifies: sum(|counts| counts.modifies),
            branches: sum(|counts| counts.branches),
            conditional_branches: sum(|counts| counts.conditional_branches),
        }
    }
}

pub(crate) fn from_json<T: DeserializeOwned>(payload: &[u8]) -> Decoded<T> {
    serde_json::from_slice(payload).map_err(|error| Fault::Damaged(format!("malformed JSON: {error}")))
}
