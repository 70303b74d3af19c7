//! Traces that are lists of addresses: Dinero's, Lackey's, those of Pin's examples, and Ramulator's.
//!
//! `syntax` reads a line, `listing` gathers lines into instructions, and `branches` infers where those branch.

mod branches;
mod listing;
mod syntax;

use std::io::Write;

use simstrata_format::trace::{BranchKind, Class, Lack, Lacks, Slot};

use super::assemble::Assembler;
use super::lines::Lines;
use super::shape::Shape;
use super::unpack::Unpacked;
use super::{Form, ImportError, Request};
use branches::{Flow, SiteId};
use listing::{Batch, Listing, Place};
pub(super) use syntax::{number, recognise};

/// The address of an instruction that the trace gives none. Those that touch no memory lie just before it.
const MADE_UP: u64 = 0x7e00_0000_00ff;
const MADE_UP_BEFORE: u32 = 254;
/// The length of every instruction on most machines but x86.
const WORD: u8 = 4;

fn fetched(place: Place) -> Option<u64> {
    if let Place::Fetched { address, .. } = place { Some(address) } else { None }
}

/// What a trace of `form` lacks. Dinero's and Lackey's may have only code or only data, which the `first` batch shows.
fn lacks(form: Form, first: &Batch) -> Lacks {
    let has_code = first.instructions.iter().any(|listed| fetched(listed.place).is_some());
    let each = [
        (Lack::Dependences, true),
        (Lack::Branches, true),
        (Lack::Code, !has_code),
        (Lack::Instructions, !has_code && form != Form::RamulatorCpu),
        (Lack::Data, first.data.is_empty()),
        (Lack::CacheHits, matches!(form, Form::RamulatorCpu | Form::RamulatorDram)),
    ];
    Lacks::of(&each.into_iter().filter_map(|(lack, holds)| holds.then_some(lack)).collect::<Vec<_>>())
}

/// The length of all instructions, if the `first` batch shows that they are words. A step of 8 is then a branch.
fn common_length(first: &Batch) -> Option<u8> {
    let addresses = || first.instructions.iter().filter_map(|listed| fetched(listed.place));
    let steps =
        addresses().zip(addresses().skip(1)).filter(|(from, to)| to.wrapping_sub(*from) == u64::from(WORD));
    let are_words = addresses().all(|address| address % u64::from(WORD) == 0);
    (are_words && 2 * steps.count() >= addresses().count()).then_some(WORD)
}

struct Converter<'a, W: Write> {
    assembler: Assembler<'a, W>,
    flow: Flow,
    common_length: Option<u8>,
    shape: Shape,
    addresses: Vec<u64>,
}

impl<W: Write> Converter<'_, W> {
    fn push_idle(&mut self, count: u32) -> Result<(), ImportError> {
        let idle = self.assembler.id_of(&Shape { length: Some(1), ..Shape::default() });
        for left in (0..count).rev() {
            if self.assembler.is_full() {
                break;
            }
            self.assembler.push(MADE_UP - 1 - u64::from(left % MADE_UP_BEFORE), idle, false, &[])?;
        }
        Ok(())
    }

    fn push_batch(&mut self, batch: &Batch) -> Result<(), ImportError> {
        let later = batch.instructions.iter().skip(1).map(|listed| fetched(listed.place));
        let steps = batch.instructions.iter().zip(later.chain([batch.next]));
        let sites = steps.clone().map(|(listed, next)| match listed.place {
            Place::Fetched { address, length } => {
                self.flow.learn(address, length.or(self.common_length), next)
            }
            _ => SiteId::default(),
        });
        let (sites, mut data): (Vec<_>, _) = (sites.collect(), batch.data.iter());
        for ((listed, next), site) in steps.zip(sites) {
            self.shape.reset();
            let (address, taken) = match listed.place {
                Place::Fetched { address, .. } => {
                    let inferred = self.flow.infer(site, next);
                    (self.shape.branch, self.shape.length) = (inferred.branch, inferred.length);
                    (address, inferred.taken)
                }
                Place::Named(address) => (address, false),
                Place::Unknown { idle } => self.push_idle(idle).map(|()| (MADE_UP, false))?,
            };
            if self.assembler.is_full() {
                break;
            }
            self.addresses.clear();
            for data in data.by_ref().take(listed.accesses) {
                self.shape.slots.push(Slot::new(data.access, data.size as u8, [0; 2]));
                self.addresses.push(data.address);
            }
            self.shape.class = match self.shape.branch {
                BranchKind::None if listed.accesses > 0 => Class::Move,
                BranchKind::None => Class::IntAlu,
                _ => Class::Branch,
            };
            let id = self.assembler.id_of(&self.shape);
            self.assembler.push(address, id, taken, &self.addresses)?;
        }
        Ok(())
    }
}

/// `start` makes the assembler, once it is known what the trace lacks.
pub(super) fn convert<'a, W: Write>(
    input: Unpacked,
    form: Form,
    request: &Request,
    start: impl FnOnce(Lacks) -> Result<Assembler<'a, W>, ImportError>,
) -> Result<Assembler<'a, W>, ImportError> {
    let (mut listing, mut batch) =
        (Listing::new(Lines::decode(input)?, form, request.end()), Batch::default());
    listing.fill(&mut batch)?;
    if batch.instructions.is_empty() && form == Form::Lackey {
        return Err(ImportError::Unknown(
            "it is a log of Valgrind's without accesses; Lackey lists them with --trace-mem=yes",
        ));
    }
    let mut converter = Converter {
        assembler: start(lacks(form, &batch))?,
        flow: Flow::default(),
        common_length: common_length(&batch),
        shape: Shape::default(),
        addresses: Vec::new(),
    };
    while !batch.instructions.is_empty() {
        converter.push_batch(&batch)?;
        listing.fill(&mut batch)?;
    }
    converter.assembler.warnings.extend(listing.warnings());
    Ok(converter.assembler)
}
