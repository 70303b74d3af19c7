//! The lines of each form of address trace, and which form a text has.
//!
//! The sources are Dinero IV's `dinfmt.c` and `xdinfmt.c`, Lackey's `lk_main.c`, Pin's `pinatrace.cpp` and
//! `itrace.cpp`, and Ramulator's `Processor.cpp` and `loadstore_trace.cpp`.

use simstrata_format::trace::Access;

use crate::import::{Form, ImportError};

/// An access of one byte never spans two lines, as none does in a tool that has no sizes.
const UNKNOWN_SIZE: u64 = 1;
/// Ramulator's processor asks for whole lines of this size.
const LINE: u64 = 64;

#[derive(Clone, Copy)]
pub(super) struct Data {
    pub(super) access: Access,
    pub(super) address: u64,
    pub(super) size: u64,
}

impl Data {
    pub(super) fn without_size(access: Access, address: u64) -> Self {
        Self { access, address, size: UNKNOWN_SIZE }
    }
}

/// What a line says.
#[derive(Clone, Copy)]
pub(super) enum Entry {
    /// An instruction ran.
    Fetch { address: u64, length: Option<u8> },
    /// An access of the latest instruction that was fetched, if any was.
    Data(Data),
    /// An access of the instruction at `site`.
    Located { site: u64, data: Data },
    /// An access after `idle` instructions that have none, and the dirty line that it pushed out.
    Request { idle: u64, data: Data, write_back: Option<u64> },
    /// An order to write back or invalidate a cache.
    Flush,
    /// A line of Valgrind's log, perhaps with the number of its process.
    Log(Option<u64>),
}

fn digits(word: &str, radix: u32) -> Option<u64> {
    u64::from_str_radix(word, radix).ok().filter(|_| !word.starts_with('+'))
}

fn after_0x(word: &str) -> Option<&str> {
    word.strip_prefix("0x").or_else(|| word.strip_prefix("0X"))
}

fn hexadecimal(word: &str) -> Option<u64> {
    digits(after_0x(word).unwrap_or(word), 16)
}

/// A number in decimal, or in hexadecimal after `0x`.
pub(in crate::import) fn number(word: &str) -> Option<u64> {
    after_0x(word).map_or_else(|| digits(word, 10), |rest| digits(rest, 16))
}

/// As C's `%p` prints it.
fn pointer(word: &str) -> Option<u64> {
    if word == "(nil)" { Some(0) } else { hexadecimal(word) }
}

fn direction(word: &str) -> Option<Access> {
    match word {
        "R" | "r" | "LD" | "ld" => Some(Access::Load),
        "W" | "w" | "ST" | "st" => Some(Access::Store),
        _ => None,
    }
}

/// `LABEL ADDRESS`, or the extended `LETTER ADDRESS SIZE`. The rest of the line is a comment.
fn dinero<'a>(mut words: impl Iterator<Item = &'a str>) -> Option<Entry> {
    let &[label] = words.next()?.as_bytes() else { return None };
    let address = hexadecimal(words.next()?)?;
    let size = match words.next() {
        Some(word) if !label.is_ascii_digit() => Some(hexadecimal(word)?),
        _ => None,
    };
    let data = |access| Entry::Data(Data { access, address, size: size.unwrap_or(UNKNOWN_SIZE) });
    Some(match label.to_ascii_lowercase() {
        b'0' | b'r' | b'3' | b'm' => data(Access::Load),
        b'1' | b'w' => data(Access::Store),
        b'2' | b'i' => Entry::Fetch { address, length: size.and_then(length) },
        b'4' | b'c' | b'5' | b'v' => Entry::Flush,
        _ => return None,
    })
}

fn length(size: u64) -> Option<u8> {
    u8::try_from(size).ok().filter(|&length| length > 0)
}

/// `KIND ADDRESS,SIZE`, among the lines of Valgrind's log.
fn lackey<'a>(mut words: impl Iterator<Item = &'a str>) -> Option<Entry> {
    let first = words.next()?;
    if let Some(process) = ["==", "--", "**"].iter().find_map(|mark| first.strip_prefix(mark)) {
        // With a time stamp, the number of the process is the second word.
        let is_log = process.starts_with(|first: char| first.is_ascii_digit());
        return is_log.then(|| Entry::Log(digits(process.trim_end_matches(['=', '-', '*']), 10)));
    }
    let place = words.next().filter(|_| words.next().is_none())?;
    if first == "SB" {
        return hexadecimal(place).map(|_| Entry::Log(None));
    }
    let (address, size) = place.split_once(',')?;
    let (address, size) = (hexadecimal(address)?, digits(size, 10)?);
    let access = match first {
        "I" => return Some(Entry::Fetch { address, length: length(size) }),
        "L" => Access::Load,
        "S" => Access::Store,
        "M" => Access::Modify,
        _ => return None,
    };
    Some(Entry::Data(Data { access, address, size }))
}

/// `SITE: R ADDRESS`. The tool of that name in Pin's `SimpleExamples` goes on with the size and the value.
fn pinatrace<'a>(mut words: impl Iterator<Item = &'a str>) -> Option<Entry> {
    let site = pointer(words.next()?.strip_suffix(':')?)?;
    let (access, address) = (direction(words.next()?)?, pointer(words.next()?)?);
    let size = words.next().map_or(Some(UNKNOWN_SIZE), |word| digits(word, 10))?;
    Some(Entry::Located { site, data: Data { access, address, size } })
}

fn itrace<'a>(mut words: impl Iterator<Item = &'a str>) -> Option<Entry> {
    let address = hexadecimal(words.next()?).filter(|_| words.next().is_none())?;
    Some(Entry::Fetch { address, length: None })
}

/// `IDLE ADDRESS [WRITE-BACK]`, or without caches `IDLE ADDRESS R`.
fn ramulator_cpu<'a>(mut words: impl Iterator<Item = &'a str>) -> Option<Entry> {
    let (idle, address) = (digits(words.next()?, 10)?, number(words.next()?)?);
    let (access, write_back) = match words.next() {
        None | Some("-1") => (Access::Load, None),
        Some(word) => match direction(word) {
            Some(access) => (access, None),
            None => (Access::Load, Some(number(word)?)),
        },
    };
    let data = Data::without_size(access, address);
    words.next().is_none().then_some(Entry::Request { idle, data, write_back })
}

/// `ADDRESS R`, or Ramulator 2's `LD ADDRESS`.
fn ramulator_dram<'a>(mut words: impl Iterator<Item = &'a str>) -> Option<Entry> {
    let (first, second) = (words.next()?, words.next().filter(|_| words.next().is_none())?);
    let data = match direction(second) {
        Some(access) => Data::without_size(access, hexadecimal(first)?),
        None => Data::without_size(direction(first).filter(|_| first.len() == 2)?, number(second)?),
    };
    Some(Entry::Request { idle: 0, data, write_back: None })
}

/// What `line` says in a trace of `form`, if it can be one of its lines.
pub(super) fn parse(form: Form, line: &str) -> Option<Entry> {
    let words = line.split_ascii_whitespace().take_while(|word| !word.starts_with('#'));
    match form {
        Form::Dinero => dinero(words),
        Form::Lackey => lackey(words),
        Form::Pinatrace => pinatrace(words),
        Form::Itrace => itrace(words),
        Form::RamulatorCpu => ramulator_cpu(words),
        Form::RamulatorDram => ramulator_dram(words),
        _ => None,
    }
}

/// What a line of `form` must be, and what to do about one that is not.
pub(super) fn expected(form: Form) -> &'static str {
    match form {
        Form::Dinero => "a line of Dinero's, such as `2 401000` or `r 7ffc10 8`",
        Form::Lackey => {
            "a line of Lackey's, such as `I  00401000,3`; Valgrind's --log-file keeps the program's output out of it"
        }
        Form::Pinatrace => "a line of Pin's pinatrace, such as `0x401000: R 0x7ffc10`",
        Form::Itrace => "a line of Pin's itrace, such as `0x401000`; --from text reads more than addresses",
        Form::RamulatorCpu => "a line of Ramulator's CPU trace, such as `3 20480064`",
        _ => "a line of Ramulator's memory trace, such as `0x12340040 R` or `LD 0x12340040`",
    }
}

/// `1 2048` is Dinero's store to 0x2048, or Ramulator's load from 2048 after one other instruction.
fn dinero_or_ramulator(lines: &[String]) -> Result<Form, ImportError> {
    let all_whole_lines = |form| {
        lines.iter().filter_map(|line| parse(form, line)).all(|entry| match entry {
            Entry::Fetch { address, .. } | Entry::Data(Data { address, .. }) => address % LINE == 0,
            Entry::Request { data, write_back, .. } => (data.address | write_back.unwrap_or(0)) % LINE == 0,
            _ => false,
        })
    };
    let has_word = |is_wanted: fn(&str) -> bool| {
        lines.iter().any(|line| line.split_ascii_whitespace().skip(1).take(2).any(is_wanted))
    };
    let fetches = lines.iter().filter_map(|line| match parse(Form::Dinero, line)? {
        Entry::Fetch { address, .. } => Some(address),
        _ => None,
    });
    let fetches: Vec<u64> = fetches.collect();
    let steps = fetches.windows(2).filter(|pair| (1..=8).contains(&pair[1].wrapping_sub(pair[0]))).count();
    if has_word(|word| direction(word).is_some()) {
        Ok(Form::RamulatorCpu)
    } else if has_word(|word| after_0x(word).is_some()) || (steps > 0 && 2 * steps >= fetches.len()) {
        Ok(Form::Dinero)
    } else if all_whole_lines(Form::RamulatorCpu) && !all_whole_lines(Form::Dinero) {
        Ok(Form::RamulatorCpu)
    } else {
        Err(ImportError::Unknown(
            "it may be Dinero's trace, whose addresses are hexadecimal, or Ramulator's, whose addresses are decimal; \
             give --from dinero or --from ramulator-cpu",
        ))
    }
}

/// The form of address trace that most of a text's first `lines` have, if there is one.
pub(in crate::import) fn recognise(lines: &[String]) -> Result<Option<Form>, ImportError> {
    let count = |form| lines.iter().filter(|line| parse(form, line).is_some()).count();
    // Our own text may be bare addresses too, but then it has other lines as well, or they are decimal.
    if count(Form::Itrace) == lines.len() && lines.iter().any(|line| digits(line, 10).is_none()) {
        return Ok(Some(Form::Itrace));
    }
    let forms = [Form::RamulatorDram, Form::RamulatorCpu, Form::Pinatrace, Form::Lackey, Form::Dinero];
    match forms.into_iter().map(|form| (count(form), form)).max_by_key(|&(count, _)| count) {
        Some((most, _)) if most == 0 || 2 * most < lines.len() => Ok(None),
        Some((most, Form::Dinero)) if count(Form::RamulatorCpu) == most => {
            dinero_or_ramulator(lines).map(Some)
        }
        best => Ok(best.map(|(_, form)| form)),
    }
}
