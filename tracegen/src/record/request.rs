//! What to record, whichever recorder does it.

use std::ffi::OsString;
use std::path::Path;

use simstrata_format::trace::Header;

use super::supervisor::Interruption;
use super::threads::Watchlist;
use crate::isa::Isa;

/// What to record.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Request {
    /// The program and its arguments.
    pub command: Vec<OsString>,
    /// The name of the trace, if not the recorded program's.
    pub name: Option<String>,
    /// How many instructions to leave out at the start, counted over all threads.
    pub skip: u64,
    /// After how many recorded instructions to stop the program.
    pub limit: Option<u64>,
    /// The descendant to record instead: its program's file name, and which run of it, from 1.
    pub child: Option<(String, u64)>,
    /// Leave the kernel's random bytes alone, and so give up on repeatable traces.
    pub real_random: bool,
    /// Send the program's standard output to standard error.
    pub divert_stdout: bool,
    /// Functions whose return ends a transaction: at most 64.
    pub transaction_functions: Vec<String>,
    /// The function whose calls are the region of interest.
    pub region_function: Option<String>,
    /// What may end the recording early.
    pub interruption: Option<&'static Interruption>,
}

/// The capture tool has room for so many beside its own.
pub(super) const MAX_TRANSACTION_FUNCTIONS: usize = 64;

impl Request {
    /// The program as the user named it.
    pub(super) fn program(&self) -> String {
        self.command.first().map(|program| program.to_string_lossy().into_owned()).unwrap_or_default()
    }

    pub(super) fn watchlist(&self) -> Watchlist {
        Watchlist::new(&self.transaction_functions, self.region_function.as_deref())
    }

    pub(super) fn header(&self, isa: &dyn Isa) -> Header {
        let program =
            self.command.first().and_then(|program| Path::new(program).file_name()).unwrap_or_default();
        let name = self.name.as_ref().or(self.child.as_ref().map(|(name, _)| name));
        let mut header = Header::new(name.map_or(&program.to_string_lossy(), String::as_str), isa.name());
        header.command = self.command.iter().map(|word| word.to_string_lossy().into_owned()).collect();
        header.skipped = self.skip;
        header
    }
}
