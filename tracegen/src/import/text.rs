//! The text form: a line for each instruction (`docs/exchange.md`, "The text form").

use std::io::Write;

use rustc_hash::FxHashMap;
use simstrata_format::trace::{Access, BranchKind, Class, Header, MAX_REGISTER, Slot};

use super::ImportError;
use super::assemble::{Assembler, MAX_SLOTS};
use super::lines::{Lines, quoted};
use super::shape::{Shape, distance};
use super::unpack::Unpacked;
use crate::foreign::words::{ACCESSES, BRANCHES, CLASSES, HINTS, meaning_of};

const USUAL_SIZE: u8 = 8;
const MAX_LIST: usize = u8::MAX as usize;

fn address(word: &str) -> Result<u64, String> {
    let parsed =
        word.strip_prefix("0x").map_or_else(|| word.parse(), |digits| u64::from_str_radix(digits, 16));
    parsed.map_err(|_| {
        format!("{} is not an address: write it in decimal, or in hexadecimal after 0x", quoted(word))
    })
}

fn size(word: &str) -> Result<u8, String> {
    word.parse()
        .ok()
        .filter(|&size| size > 0)
        .ok_or_else(|| format!("{} is not a size from 1 to 255", quoted(word)))
}

/// A number stands for itself, and each name gets the highest number that is free.
struct Registers {
    names: FxHashMap<String, u8>,
    highest_given: u8,
}

impl Registers {
    fn number(&mut self, word: &str) -> Result<u8, String> {
        let lowest_named = usize::from(MAX_REGISTER) + 1 - self.names.len();
        if word.bytes().all(|byte| byte.is_ascii_digit()) {
            let number = word.parse().ok().filter(|&number| number > 0 && usize::from(number) < lowest_named);
            let number = number.ok_or_else(|| {
                format!("{} is not a name, or a number from 1 to {}", quoted(word), lowest_named - 1)
            })?;
            self.highest_given = self.highest_given.max(number);
            return Ok(number);
        }
        if let Some(&number) = self.names.get(word) {
            return Ok(number);
        }
        if word.contains(['=', '@', '/', ',', ';', '+']) {
            return Err(format!("{} is not a register's name", quoted(word)));
        }
        if lowest_named - 1 <= self.highest_given.into() {
            return Err(format!("{} is over the limit of {MAX_REGISTER} registers", quoted(word)));
        }
        self.names.insert(word.to_owned(), lowest_named as u8 - 1);
        Ok(lowest_named as u8 - 1)
    }

    fn extend(&mut self, list: &mut Vec<u8>, words: &str) -> Result<(), String> {
        for word in words.split(',').filter(|word| !word.is_empty()) {
            list.push(self.number(word)?);
        }
        if list.len() > MAX_LIST {
            Err(format!("a list is over the limit of {MAX_LIST} registers"))
        } else {
            Ok(())
        }
    }
}

/// The instruction of the latest line.
struct Parser {
    registers: Registers,
    shape: Shape,
    class: Option<Class>,
    taken: Option<bool>,
    addresses: Vec<u64>,
}

/// Sets what a line may say only once.
fn set<T>(field: &mut Option<T>, value: T, what: &str) -> Result<(), String> {
    field.replace(value).map_or(Ok(()), |_| Err(format!("the line has more than one {what}")))
}

impl Parser {
    /// Parses a line in small letters, and returns its instruction's address.
    fn parse(&mut self, line: &str) -> Result<u64, String> {
        let mut words = line.split_whitespace();
        let own = address(words.next().unwrap_or_default())?;
        self.shape.reset();
        self.addresses.clear();
        (self.class, self.taken) = (None, None);
        for word in words {
            match word.split_once('=') {
                Some((key, value)) => self.field(key, value)?,
                None => self.word(word)?,
            }
        }
        let shape = &mut self.shape;
        shape.branch = match (shape.branch, self.taken) {
            (BranchKind::None | BranchKind::Conditional, Some(_)) => BranchKind::Conditional,
            (BranchKind::Conditional, None) => {
                return Err("a conditional branch needs `taken` or `not-taken`".into());
            }
            (BranchKind::None, None) if self.class == Some(Class::Branch) => {
                return Err("a branch needs `taken` or `not-taken`, or a kind such as `jump`".into());
            }
            (_, Some(false)) => return Err("only a conditional branch can be `not-taken`".into()),
            (kind, _) => kind,
        };
        let usual = if shape.slots.is_empty() { Class::IntAlu } else { Class::Move };
        shape.class =
            self.class.unwrap_or(if shape.branch == BranchKind::None { usual } else { Class::Branch });
        // Whoever knows the encoding knows where a branch leads.
        shape.has_all_hints = !shape.bytes.is_empty();
        Ok(own)
    }

    fn word(&mut self, word: &str) -> Result<(), String> {
        let shape = &mut self.shape;
        if let Some(class) = meaning_of(&CLASSES, word) {
            set(&mut self.class, class, "class")?;
        } else if matches!(word, "taken" | "not-taken") {
            set(&mut self.taken, word == "taken", "direction")?;
        } else if let Some(kind) = meaning_of(&BRANCHES, word) {
            if std::mem::replace(&mut shape.branch, kind) != BranchKind::None {
                return Err("the line has more than one kind of branch".into());
            }
        } else if let Some(hint) = meaning_of(&HINTS, word) {
            shape.hints = shape.hints.with(hint, true);
        } else if word == "end" {
            shape.ends_block = true;
        } else {
            let (classes, kinds) =
                (CLASSES.map(|entry| entry.0).join(", "), BRANCHES.map(|entry| entry.0).join(", "));
            return Err(format!(
                "{} is no class ({classes}), kind of branch ({kinds}) or KEY=VALUE",
                quoted(word)
            ));
        }
        Ok(())
    }

    fn field(&mut self, key: &str, value: &str) -> Result<(), String> {
        match key {
            "src" => self.registers.extend(&mut self.shape.sources, value),
            "dst" => self.registers.extend(&mut self.shape.destinations, value),
            "len" => set(&mut self.shape.length, size(value)?, "length"),
            "bytes" => {
                let byte = |at: usize| u8::from_str_radix(value.get(at..at + 2)?, 16).ok();
                let bytes = (0..value.len()).step_by(2).map(byte).collect::<Option<Vec<u8>>>();
                self.shape.bytes = bytes.filter(|bytes| bytes.len() <= MAX_LIST).ok_or_else(|| {
                    format!("{} is not up to {MAX_LIST} pairs of hexadecimal digits", quoted(value))
                })?;
                Ok(())
            }
            _ => {
                let unknown =
                    || format!("{} is none of src, dst, load, store, modify, len and bytes", quoted(key));
                self.access(meaning_of(&ACCESSES, key).ok_or_else(unknown)?, value)
            }
        }
    }

    /// Adds the access `ADDRESS[/SIZE][@[BASE][+INDEX]]`.
    fn access(&mut self, access: Access, value: &str) -> Result<(), String> {
        if self.addresses.len() == MAX_SLOTS {
            return Err(format!("the line is over the limit of {MAX_SLOTS} accesses"));
        }
        let (place, registers) = value.split_once('@').unwrap_or((value, ""));
        let (base, index) = registers.split_once('+').unwrap_or((registers, ""));
        let mut number = |word: &str| if word.is_empty() { Ok(0) } else { self.registers.number(word) };
        let registers = [number(base)?, number(index)?];
        let (at, bytes) =
            place.split_once('/').map_or((place, Ok(USUAL_SIZE)), |(at, bytes)| (at, size(bytes)));
        self.addresses.push(address(at)?);
        self.shape.slots.push(Slot::new(access, bytes?, registers));
        Ok(())
    }
}

/// The places where the address jumps, though the line before has neither a branch nor `end`.
#[derive(Default)]
struct Jumps {
    /// The address and the length of the latest instruction, if the next should lie behind it.
    before: Option<(u64, Option<u8>)>,
    count: u64,
    first_line: u64,
}

impl Jumps {
    fn note(&mut self, line: u64, address: u64, shape: &Shape) {
        if let Some((before, length)) = self.before
            && address != before
            && distance(before, address).is_none()
            && length.is_none_or(|length| address != before.wrapping_add(length.into()))
        {
            self.first_line = if self.count == 0 { line } else { self.first_line };
            self.count += 1;
        }
        self.before =
            (shape.branch == BranchKind::None && !shape.ends_block).then_some((address, shape.length));
    }

    fn warning(&self) -> Option<String> {
        let Self { count, first_line, .. } = self;
        (*count > 0).then(|| {
            format!(
                "the address jumps without a branch at line {first_line} ({count} in all), which no predictor sees; \
                 write a branch or `end` on the line before"
            )
        })
    }
}

/// `start` makes the assembler, once the first lines have filled in the `header`.
pub(super) fn convert<'a, W: Write>(
    input: Unpacked,
    mut header: Header,
    start: impl FnOnce(Header) -> Result<Assembler<'a, W>, ImportError>,
) -> Result<Assembler<'a, W>, ImportError> {
    let mut lines = Lines::decode(input)?;
    let mut line = lines.next_line()?;
    if let Some(isa) = line.and_then(|(_, text)| directive(text, "isa")) {
        header.isa = isa.into();
        line = lines.next_line()?;
    }
    if let Some((number, words)) = line.and_then(|(number, text)| Some((number, directive(text, "lacks")?))) {
        let words = words.split('#').next().unwrap_or_default();
        header.set_lacks(words.parse().map_err(|cause| ImportError::Line { line: number, cause })?);
        line = lines.next_line()?;
    }
    let (mut assembler, mut jumps) = (start(header)?, Jumps::default());
    let registers = Registers { names: FxHashMap::default(), highest_given: 0 };
    let mut parser =
        Parser { registers, shape: Shape::default(), class: None, taken: None, addresses: Vec::new() };
    let mut small = String::new();
    while let Some((number, text)) = line {
        if let Some(name) = directive(text, "function") {
            assembler.enter(name);
        } else {
            small.replace_range(.., text.split('#').next().unwrap_or_default());
            small.make_ascii_lowercase();
            let address = parser.parse(&small).map_err(|cause| ImportError::Line { line: number, cause })?;
            jumps.note(number, address, &parser.shape);
            let id = assembler.id_of(&parser.shape);
            assembler.push(address, id, parser.taken == Some(true), &parser.addresses)?;
        }
        line = if assembler.is_full() { None } else { lines.next_line()? };
    }
    assembler.warnings.extend(jumps.warning());
    Ok(assembler)
}

/// What follows `name` on a line that starts with that word.
fn directive<'a>(line: &'a str, name: &str) -> Option<&'a str> {
    let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    word.eq_ignore_ascii_case(name).then(|| rest.trim())
}
