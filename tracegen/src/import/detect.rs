//! Tells a trace's form from its start.
//!
//! No binary form has a signature. But only under the right one do most instructions lie just after the
//! one before them, or where its branch leads. A text has the form that most of its first lines have.

use std::io::Read;

use simstrata_format::text;

use super::cbp::{self, Edition};
use super::lines::Lines;
use super::{Form, ImportError, addresses, bt9, champsim};
use crate::foreign::champsim::{CLOUDSUITE, STANDARD};

/// The bytes that are looked at.
pub(super) const SAMPLE: usize = 1 << 16;

/// A form must explain at least this share of them.
const LIKELY: f64 = 0.6;

fn is_text(sample: &[u8]) -> bool {
    let mut decoded = Vec::new();
    let is_read = text::decode(sample).and_then(|mut text| text.read_to_end(&mut decoded)).is_ok();
    is_read && decoded.iter().all(|byte| *byte >= b' ' || byte.is_ascii_whitespace())
}

/// The form of a text that starts with `sample`.
fn text_form(sample: &[u8]) -> Result<Form, ImportError> {
    let (mut lines, mut first) = (Lines::decode(sample)?, Vec::new());
    // A line that cannot be read is reported when the import reaches it.
    while let Ok(Some((_, line))) = lines.next_line() {
        first.push(line.to_owned());
    }
    if sample.len() == SAMPLE && first.len() > 1 {
        first.pop();
    }
    if first.first().is_some_and(|line| line.starts_with(bt9::SIGNATURE)) {
        return Ok(Form::Bt9);
    }
    Ok(addresses::recognise(&first)?.unwrap_or(Form::Text))
}

/// The form of a trace that starts with `start`, which the user may have `requested`.
pub(super) fn form(start: &[u8], requested: Option<Form>) -> Result<Form, ImportError> {
    let sample = &start[..start.len().min(SAMPLE)];
    let other = match sample {
        [] => Some("the input is empty, not a trace; did the tool that makes it fail?"),
        [0x89, b'S', b'T', b'R', b'Z', b'\n', ..] => {
            Some("it is a simstrata trace already, which the other tools read once it is unpacked")
        }
        [0x7f, b'E', b'L', b'F', 1 | 2, 1 | 2, 1, ..] => {
            Some("it is a program, which `tracegen record` can record")
        }
        [b'P', b'K', 3, 4, 10..64, 0, ..] => {
            Some("it is a zip archive; unpack it, as in `unzip -p ARCHIVE | tracegen import`")
        }
        _ if sample.starts_with(b"simstrata profile") => {
            Some("it is a profile, which `tracegen synth` makes a trace from")
        }
        _ => None,
    };
    if let Some(message) = other {
        return Err(ImportError::Unknown(message));
    }
    let explained = |form| match form {
        Form::ChampSim => champsim::explained(sample, STANDARD),
        Form::CloudSuite => champsim::explained(sample, CLOUDSUITE),
        Form::Cbp => cbp::explained(sample, Edition::Cbp),
        Form::Cvp => cbp::explained(sample, Edition::Cvp),
        _ => sample.len() * usize::from(is_text(sample)),
    };
    // Of equals, the last wins.
    let best =
        |forms: &[Form]| forms.iter().copied().max_by_key(|&form| explained(form)).unwrap_or(Form::Text);
    let is_likely = |form| explained(form) as f64 >= LIKELY * sample.len() as f64;
    match (requested, best(&[Form::Cvp, Form::Cbp, Form::CloudSuite, Form::ChampSim, Form::Text])) {
        (Some(Form::Cbp), _) => Ok(best(&[Form::Cvp, Form::Cbp])),
        (Some(form), _) => Ok(form),
        (None, Form::Text) if is_likely(Form::Text) => text_form(sample),
        (None, form) if is_likely(form) => Ok(form),
        (None, _) => Err(ImportError::Unknown(
            "byte 0: it does not look like a ChampSim, CloudSuite, CVP-1, CBP 2025 or text trace; if it is one, --from names the form",
        )),
    }
}
