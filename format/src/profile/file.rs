//! The lines of a profile (`docs/synthetic.md`, "The file"). Most are `KIND KEYS: CONTENT`.

use std::collections::BTreeMap;
use std::io::{self, Read, Write};

use twox_hash::XxHash3_64;

use super::flow::{Edge, Flow, Item, MAX_STEPS, Node, Operand, places};
use super::tables::{DISTANCES, FAR, HISTORY, LARGE, Table};
use super::word::Word;
use super::{Profile, ProfileError};
use crate::text;
use crate::trace::BranchKind;

const SIGNATURE: &str = "simstrata profile ";
const VERSION: &str = "1";
const MAX_BYTES: u64 = 64 << 20;
/// So that no sum of counts overflows.
const MAX_COUNT: u64 = 1 << 36;
/// So much of a wrong word is quoted.
const QUOTED: usize = 60;

type Parsed<T> = Result<T, String>;

/// The lines that say something, each with its number and its words one space apart.
fn content(text: &str) -> impl Iterator<Item = (usize, String)> {
    let words = |line: &str| {
        line.split('#').next().unwrap_or_default().split_whitespace().collect::<Vec<_>>().join(" ")
    };
    let lines = text.split(if text.contains('\n') { '\n' } else { '\r' });
    (1..).zip(lines.map(words)).filter(|(_, line)| !line.is_empty())
}

/// The last line. How the file is saved, its spacing and its comments do not count.
fn checksum<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    format!("checksum {:016x}", XxHash3_64::oneshot(lines.collect::<Vec<_>>().join("\n").as_bytes()))
}

fn spell_cells<Column: Word>(cells: &BTreeMap<Column, u64>) -> String {
    let cell = |(column, &count): (&Column, &u64)| match count {
        1 => format!(" {}", column.spell()),
        _ => format!(" {}={count}", column.spell()),
    };
    cells.iter().map(cell).collect()
}

fn spell_table<A: Word, B: Word, Column: Word>(
    kind: &str,
    legend: &str,
    table: &Table<A, B, Column>,
) -> String {
    let rows = table
        .iter()
        .map(|((a, b), cells)| format!("{kind} {} {}:{}\n", a.spell(), b.spell(), spell_cells(cells)));
    format!("\n# {kind} {legend}\n") + &rows.collect::<String>()
}

fn spell_flow(Flow { blocks, outcomes, phases }: &Flow) -> String {
    let mut text =
        "\n# block NUMBER: its instructions, as CLASS <OPERANDS >RESULTS ACCESS@OPERANDS\n".to_owned();
    for (number, block) in blocks.iter().enumerate() {
        text +=
            &format!("block {number}: {}\n", block.iter().map(Word::spell).collect::<Vec<_>>().join("; "));
    }
    text += "\n# outcome NUMBER: what befell one execution of a block\n";
    for (number, outcome) in outcomes.iter().enumerate() {
        text += &format!("outcome {number}: {}\n", outcome.spell());
    }
    text += "\n# node NUMBER BLOCK: NEXT-NODE/OUTCOME=COUNT\n";
    for (phase, nodes) in phases.iter().enumerate() {
        text += &format!("phase {phase}: {}\n", nodes.len());
        for (number, node) in nodes.iter().enumerate() {
            text += &format!("node {number} {}:{}\n", node.block, spell_cells(&node.edges));
        }
    }
    text
}

fn quoted(word: &str) -> String {
    format!("`{}`", word.trim().chars().take(QUOTED).collect::<String>())
}

fn parse<T: Word>(word: &str, what: &str) -> Parsed<T> {
    T::parse(word).ok_or_else(|| format!("{} is not {what}", quoted(word)))
}

fn require(holds: bool, cause: &str) -> Parsed<()> {
    if holds { Ok(()) } else { Err(cause.into()) }
}

fn parse_cells<Column: Word + Ord>(
    content: &str,
    fits: impl Fn(&Column) -> bool,
) -> Parsed<BTreeMap<Column, u64>> {
    let mut cells = BTreeMap::new();
    for cell in content.split_whitespace() {
        let (word, count) = cell.split_once('=').unwrap_or((cell, "1"));
        let column = Column::parse(word)
            .filter(&fits)
            .ok_or_else(|| format!("{} cannot stand in this row", quoted(word)))?;
        let count = parse(count, "a count")?;
        require(count <= MAX_COUNT, "a count is over the limit of 2^36")?;
        require(count == 0 || cells.insert(column, count).is_none(), "the row has a column twice")?;
    }
    Ok(cells)
}

/// Adds a row whose first key is at most `highest`.
fn parse_row<B: Word + Ord, Column: Word + Ord>(
    table: &mut Table<u8, B, Column>,
    ([a, b], content): ([&str; 2], &str),
    highest: u8,
    fits: impl Fn(&Column) -> bool,
) -> Parsed<()> {
    let key = (parse(a, "a key of this table")?, parse(b, "a key of this table")?);
    require(key.0 <= highest, &format!("the row's first key is above {highest}"))?;
    require(table.insert(key, parse_cells(content, fits)?).is_none(), "the row is there twice")
}

fn parse_block(content: &str) -> Parsed<Vec<Item>> {
    let block =
        content.split(';').map(|item| parse(item, "an instruction")).collect::<Parsed<Vec<Item>>>()?;
    require(
        block.len() <= 255 && places(&block) <= 4095,
        "a block has over 255 instructions or 4,095 accesses",
    )?;
    for (number, item) in block.iter().enumerate() {
        require(
            item.branch == BranchKind::None || number + 1 == block.len(),
            "a branch is not the last of its block",
        )?;
        let has_producer = |operand: &Operand| match *operand {
            Operand::Distance(back) => {
                back > 0 && number.checked_sub(back.into()).is_some_and(|at| !block[at].writes.is_empty())
            }
            Operand::Link(_) => true,
        };
        let mut operands = item.reads.iter().chain(item.accesses.iter().flat_map(|access| &access.1));
        require(operands.all(has_producer), "a distance leads to no result of the block")?;
    }
    Ok(block)
}

#[derive(Default)]
struct Parser {
    profile: Profile,
    /// The number of nodes that the latest phase announced.
    nodes: u32,
    steps: u64,
}

impl Parser {
    fn line(&mut self, line: &str) -> Parsed<()> {
        let unknown = || format!("{} is not a line of a profile", quoted(line));
        let (head, content) = line.split_once(':').ok_or_else(unknown)?;
        let (Profile { locality, timing, totals, tables, flow }, content) =
            (&mut self.profile, content.trim());
        let is_next = |number, count| {
            require(
                parse::<u32>(number, "a number")? as usize == count,
                "a line is missing or doubled before this one",
            )
        };
        match head.split_whitespace().collect::<Vec<_>>()[..] {
            ["locality", key] => drop(locality.insert(key.into(), content.into())),
            ["timing", key] => drop(timing.insert(key.into(), content.into())),
            ["total", key] => drop(totals.insert(key.into(), parse(content, "a count")?)),
            ["sizes", a, b] => {
                parse_row(&mut tables.sizes, ([a, b], content), (1 << HISTORY) - 1, |&size| size > 0)?
            }
            ["mix", a, b] => {
                require(parse::<u8>(b, "a place")? <= FAR, &format!("the place is above {FAR}"))?;
                parse_row(&mut tables.mix, ([a, b], content), LARGE, |_| true)?;
            }
            ["dependences", a, b] => {
                parse_row(&mut tables.dependences, ([a, b], content), LARGE, |bin| DISTANCES.contains(bin))?;
            }
            ["outcomes", a, b] => parse_row(&mut tables.outcomes, ([a, b], content), LARGE, |event| {
                event.place == 0 && (b == "block" || !event.kind.is_about_branch())
            })?,
            ["block", number] => is_next(number, flow.blocks.len())
                .and_then(|()| parse_block(content))
                .map(|block| flow.blocks.push(block))?,
            ["outcome", number] => {
                is_next(number, flow.outcomes.len())?;
                flow.outcomes.push(parse(content, "an outcome")?);
            }
            ["phase", number] => {
                is_next(number, flow.phases.len())?;
                self.check_phase()?;
                self.nodes = parse(content, "a number of nodes")?;
                self.profile.flow.phases.push(Vec::new());
            }
            ["node", number, block] => {
                is_next(number, flow.phases.last().map_or(usize::MAX, Vec::len))?;
                self.node(parse(block, "a block's number")?, content)?;
            }
            _ => return Err(unknown()),
        }
        Ok(())
    }

    fn node(&mut self, block: u32, content: &str) -> Parsed<()> {
        let Flow { blocks, outcomes, phases } = &mut self.profile.flow;
        let places = places(blocks.get(block as usize).ok_or("the node's block is not listed")?);
        let fits = |edge: &Edge| {
            edge.to < self.nodes
                && outcomes.get(edge.outcome as usize).is_some_and(|outcome| {
                    let mut used = outcome
                        .events
                        .iter()
                        .map(|event| event.place)
                        .chain(outcome.feeds.iter().map(|feed| feed.place));
                    used.all(|place| usize::from(place) <= places)
                })
        };
        let edges = parse_cells(content, fits)?;
        self.steps += edges.values().sum::<u64>();
        require(self.steps <= MAX_STEPS, "the edges count over the limit of 4,194,304 steps")?;
        phases.last_mut().ok_or("the node has no phase")?.push(Node { block, edges });
        Ok(())
    }

    fn check_phase(&self) -> Parsed<()> {
        let nodes = self.profile.flow.phases.last().map_or(0, Vec::len);
        require(
            nodes == self.nodes as usize,
            &format!("the phase before this line has {nodes} of its {} nodes", self.nodes),
        )
    }
}

/// Why `first` is not the first line of a profile that this release reads.
fn refusal(first: &str) -> Option<String> {
    match first.strip_prefix(SIGNATURE) {
        Some(VERSION) => None,
        Some(version) => {
            Some(format!("the profile needs a newer simstrata: it has version {}", quoted(version)))
        }
        None if first.is_empty() => {
            Some("the input is empty, not a profile; did the tool that makes it fail?".into())
        }
        None if first.contains("STRZ") => {
            Some("this is a trace, not a profile; `ooo-replay --profile` makes one of it".into())
        }
        None => Some("not a profile, which `ooo-replay --profile` writes".into()),
    }
}

impl Profile {
    /// Writes the file.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        self.write_dyn(&mut out)
    }

    fn write_dyn(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut text =
            format!("{SIGNATURE}{VERSION}\n# For `tracegen synth`. A count that is left out is 1.\n\n");
        text.extend(self.totals.iter().map(|(key, count)| format!("total {key}: {count}\n")));
        for (kind, parameters) in [("locality", &self.locality), ("timing", &self.timing)] {
            text += "\n";
            text.extend(parameters.iter().map(|(key, value)| format!("{kind} {key}: {value}\n")));
        }
        text += &spell_table("sizes", "HISTORY DIRECTION: BLOCK-SIZE=COUNT", &self.tables.sizes);
        text += &spell_table("mix", "BLOCK-SIZE PLACE: TYPE=COUNT. Place 0 is the last", &self.tables.mix);
        text += &spell_table("dependences", "BLOCK-SIZE PRODUCER: DISTANCE=COUNT", &self.tables.dependences);
        text += &spell_table("outcomes", "BLOCK-SIZE SUBJECT: OUTCOME=COUNT", &self.tables.outcomes);
        if !self.flow.phases.is_empty() {
            text += &spell_flow(&self.flow);
        }
        let lines: Vec<String> = content(&text).map(|line| line.1).collect();
        writeln!(out, "{text}\n{}", checksum(lines.iter().map(String::as_str)))
    }

    /// Reads the file. With `is_edited` its checksum need not match, though it must be there.
    pub fn read(mut input: impl Read, is_edited: bool) -> Result<Self, ProfileError> {
        Self::read_dyn(&mut input, is_edited)
    }

    fn read_dyn(input: &mut dyn Read, is_edited: bool) -> Result<Self, ProfileError> {
        let mut bytes = Vec::new();
        text::decode(input)?.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
        let text = String::from_utf8_lossy(&bytes);
        let at = |line| move |cause| ProfileError::Line { line, cause };
        let (number, first) = content(&text).next().unwrap_or((1, String::new()));
        refusal(&first).map_or(Ok(()), Err).map_err(at(number))?;
        require(bytes.len() as u64 <= MAX_BYTES, "the profile is over the limit of 64 MiB")
            .map_err(at(number))?;
        let lines: Vec<(usize, String)> = content(&text).collect();
        let Some(end) = lines.iter().position(|line| line.1.starts_with("checksum ")) else {
            return Err(at(lines[lines.len() - 1].0)(
                "the profile ends without its checksum: it is cut off".into(),
            ));
        };
        if let Some(&(number, _)) = lines.get(end + 1) {
            return Err(at(number)("something follows the checksum; profiles cannot be joined".into()));
        }
        let (mut parser, (last, sum)) = (Parser::default(), &lines[end]);
        for (number, line) in &lines[1..end] {
            parser.line(line).map_err(at(*number))?;
        }
        parser.check_phase().map_err(at(*last))?;
        if !is_edited && *sum != checksum(lines[..end].iter().map(|line| line.1.as_str())) {
            return Err(ProfileError::Checksum(*last));
        }
        Ok(parser.profile)
    }
}
