//! The statistics of "Modeling Superscalar Processors via Statistical Simulation" (Nussbaum and Smith, 2001).
//!
//! Each table is as fine as their most detailed model needs. The simpler ones add its rows up.

use std::collections::BTreeMap;

use crate::trace::{Access, BranchKind, Class, Event, Hints, Instruction};

/// Blocks of this size or more share their rows.
pub const LARGE: u8 = 32;
/// Instructions at this place of their block or later share a row.
pub const FAR: u8 = 16;
/// The place of a block's last instruction. The others count from 1.
pub const LAST: u8 = 0;
/// The number of branch directions in a history.
pub const HISTORY: u8 = 4;
/// The largest distance in each bin of dependences.
pub const DISTANCES: [u8; 14] = [1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 24, 32, 64, 128];

/// The 14 types of the paper's Table 2.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Type {
    Nop,
    IntAlu,
    IntMul,
    IntDiv,
    FpAdd,
    FpCompare,
    FpConvert,
    FpMul,
    FpDiv,
    FpSqrt,
    Load,
    Store,
    Branch,
    Flush,
}

/// A type, and the accesses that an x86 instruction may have beside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Operation {
    pub kind: Type,
    pub loads: bool,
    pub stores: bool,
}

impl Operation {
    pub fn of(instruction: &Instruction) -> Self {
        let has = |test: fn(Access) -> bool| instruction.slots.iter().any(|slot| test(slot.access()));
        let (loads, stores) = (has(Access::reads), has(Access::writes));
        let kind = match instruction.class {
            _ if instruction.branch != BranchKind::None => Type::Branch,
            Class::Nop | Class::Move | Class::VectorMove if stores => Type::Store,
            Class::Nop | Class::Move | Class::VectorMove if loads => Type::Load,
            _ if instruction.hints.has(Hints::ZERO_IDIOM) => Type::Nop,
            Class::Nop => Type::Nop,
            Class::Move | Class::IntAlu | Class::Branch | Class::VectorMove | Class::VectorAlu => {
                Type::IntAlu
            }
            Class::IntMul | Class::VectorMul => Type::IntMul,
            Class::IntDiv => Type::IntDiv,
            Class::FpAdd => Type::FpAdd,
            Class::FpCompare => Type::FpCompare,
            Class::FpConvert => Type::FpConvert,
            Class::FpMul | Class::FpMulAdd => Type::FpMul,
            Class::FpDiv => Type::FpDiv,
            Class::FpSqrt => Type::FpSqrt,
            Class::Serialize => Type::Flush,
        };
        Self { kind, loads, stores }
    }

    /// Its one access, if it has any.
    pub fn access(self) -> Option<Access> {
        match (self.loads, self.stores) {
            (false, false) => None,
            (true, false) => Some(Access::Load),
            (false, true) => Some(Access::Store),
            (true, true) => Some(Access::Modify),
        }
    }
}

/// What an outcome befalls.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Subject {
    /// A block's fetch, or its branch.
    Block,
    /// An access that reads.
    Load,
    /// One that only writes.
    Store,
}

/// Counts, in rows that have two keys.
pub type Table<A, B, Column> = BTreeMap<(A, B), BTreeMap<Column, u64>>;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tables {
    /// By the latest directions (the newest in bit 0) and by whether the block's own branch was taken: its size.
    pub sizes: Table<u8, bool, u8>,
    /// By a block's size and the place in it: the operation.
    pub mix: Table<u8, u8, Operation>,
    /// By a block's size and the type of a producer in it: the distance to each of its consumers.
    pub dependences: Table<u8, Type, u8>,
    /// By a block's size and the subject: the outcome, at place 0.
    pub outcomes: Table<u8, Subject, Event>,
}

/// Adds one to a cell.
pub fn count<A: Ord, B: Ord, Column: Ord>(table: &mut Table<A, B, Column>, row: (A, B), column: Column) {
    *table.entry(row).or_default().entry(column).or_default() += 1;
}
