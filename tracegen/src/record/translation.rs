//! Turns a run of instructions that the capture tool translated into the trace's blocks.
//! `capture/instrument.c` defines the record that describes it.

use std::io::{self, Write};

use simstrata_format::trace::{Action, BlockBuilder, BranchKind, Function, Step, Writer};

use crate::isa::{Captured, Decoder, Isa};

const HEAD_WORDS: usize = 8;
/// In an access's word: it is no access, but the value of an atomic one.
const VALUE: u64 = 4 << 32;

/// One way out of a translation.
#[derive(Clone, Copy)]
pub(super) struct Exit {
    /// How many of the translation's instructions have run by then.
    pub(super) instructions: u16,
    /// How many addresses have been captured by then.
    pub(super) accesses: u16,
    /// Where it leads, or 0 if that is computed.
    target: u64,
}

/// What taking an exit adds to the trace.
#[derive(Default)]
pub(super) struct Path {
    /// Mostly one step. Valgrind translates past some branches, and each of those ends a block.
    pub(super) steps: Vec<Step>,
    /// For each slot of the steps, which of the captured addresses it has.
    pub(super) picks: Vec<u16>,
    /// What else happens, each with the number of its step.
    pub(super) effects: Vec<(usize, Effect)>,
}

#[derive(Clone, Copy)]
pub(super) enum Effect {
    Mark(Action),
    /// With the place of its address among what is captured. Its word before and after it come next.
    Atomic {
        place: usize,
        is_swap: bool,
    },
}

pub(super) struct Translation<'a> {
    address: u64,
    lengths: &'a [u64],
    accesses: &'a [u64],
    exits: &'a [[u64; 2]],
    code: &'a [u8],
    name: &'a [u8],
    object: &'a [u8],
}

impl<'a> Translation<'a> {
    /// Parses the record at the start of `words`, and returns its length too.
    pub(super) fn parse(words: &'a [u64]) -> Option<(Self, usize)> {
        let head: &[u64; HEAD_WORDS] = words.first_chunk()?;
        let [_, length, _, instructions, accesses, exits, name, object] = head.map(|word| word as usize);
        let (lengths, rest) = words.get(HEAD_WORDS..length)?.split_at_checked(instructions)?;
        let (accesses, rest) = rest.split_at_checked(accesses)?;
        let (exits, rest) = rest.split_at_checked(exits.checked_mul(2)?)?;
        let code_bytes = lengths.iter().map(|&length| usize::from(length as u8)).sum();
        let (code, rest) = bytemuck::cast_slice::<u64, u8>(rest).split_at_checked(code_bytes)?;
        let (name, rest) = rest.split_at_checked(name)?;
        let (exits, object) = (exits.as_chunks().0, rest.get(..object)?);
        Some((Self { address: head[2], lengths, accesses, exits, code, name, object }, length))
    }

    pub(super) fn exits(&self) -> impl Iterator<Item = Exit> {
        self.exits.iter().map(|&[counts, target]| Exit {
            instructions: counts as u16,
            accesses: (counts >> 16) as u16,
            target,
        })
    }

    /// Adds the blocks on the way to `exit` to the trace, and returns that way.
    pub(super) fn path_to<W: Write>(
        &self,
        exit: Exit,
        isa: &dyn Isa,
        decoder: &mut dyn Decoder,
        writer: &mut Writer<W>,
    ) -> io::Result<Path> {
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        let function = writer.add_function(&Function { name: text(self.name), object: text(self.object) });
        let mut accesses = self.accesses.iter().take(exit.accesses.into()).zip(0..).peekable();
        let (mut path, mut captured) = (Path::default(), Vec::new());
        let (mut address, mut code) = (self.address, self.code);
        let mut block = BlockBuilder::new(address, function);
        for (&length, number) in self.lengths.iter().zip(0..exit.instructions) {
            captured.clear();
            let (bytes, mut first_value);
            ((bytes, code), first_value) = (code.split_at((length as u8).into()), None);
            while let Some((&word, place)) = accesses.next_if(|&(&word, _)| word as u16 == number) {
                if word & VALUE != 0 {
                    first_value.get_or_insert(usize::from(place));
                    continue;
                }
                captured.push(Captured {
                    place,
                    size: (word >> 16) as u16,
                    reads: word >> 32 & 1 != 0,
                    writes: word >> 33 & 1 != 0,
                });
            }
            let atomic = first_value
                .and_then(|value| value.checked_sub(1))
                .map(|place| Effect::Atomic { place, is_swap: isa.is_swap(bytes) });
            path.effects.extend(
                atomic.or(isa.mark(bytes).map(Effect::Mark)).map(|effect| (path.steps.len(), effect)),
            );
            let instruction = decoder.describe(bytes, &captured, &mut path.picks);
            block.push(&instruction);
            address += bytes.len() as u64;
            let is_last = number + 1 == exit.instructions;
            if is_last || instruction.branch != BranchKind::None {
                let taken = match instruction.branch {
                    BranchKind::None => false,
                    BranchKind::Conditional => is_last && exit.target != address,
                    _ => true,
                };
                path.steps.push(Step::new(writer.add_block(&block)?, taken));
                block = BlockBuilder::new(address, function);
            }
        }
        Ok(path)
    }
}
