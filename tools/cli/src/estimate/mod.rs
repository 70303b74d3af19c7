//! `estimate`: turns units tables and other tools' results into answers with intervals.
//!
//! The answers come from `simstrata-analysis`, and their words from `simstrata-report`.
//!
//! | Module | Job |
//! |---|---|
//! | `flags`, `reading` | the command line, and its part on other tools' files |
//! | `request` | what that asks for, as a plain value |
//! | `answer` | the calls that answer it |
//! | `commands` | the commands that repeat a page |

mod answer;
mod commands;
mod flags;
mod reading;
mod request;

use std::io::Write;

use simstrata_report::warnings;

use crate::tool::{Verdict, say};
use answer::answer;
pub(crate) use flags::Command;
use request::Request;

pub(crate) fn run(command: Command) -> anyhow::Result<Verdict> {
    let request = Request::try_from(command)?;
    let answer = answer(&request);
    for warning in warnings(&request.study.warnings()) {
        say(format_args!("warning: {warning}"));
    }
    let (answer, mut out) = (answer?, request.destination.text()?);
    out.write_all(&answer)?;
    out.commit().map(|()| Verdict::Success)
}
