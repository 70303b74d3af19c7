//! Statistical flow graphs, after Eeckhout and others (2004): a node is a block with its recent history.

use std::collections::BTreeMap;

use crate::trace::{Access, BranchKind, Class, Event};

/// The number of links.
pub const LINKS: u8 = 128;
/// The most steps that the edges of all phases may count.
pub const MAX_STEPS: u64 = 1 << 22;
/// A load is fed by one of so many latest stores, or by none.
pub const RECENT_STORES: usize = 128;

/// Where an instruction gets a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    /// From the instruction so many places before it, in its block.
    Distance(u8),
    /// From the latest instruction that wrote this link. Links carry dependences between blocks.
    Link(u8),
}

/// What timing needs to know of an instruction.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Item {
    pub class: Class,
    pub branch: BranchKind,
    /// Whether the links that it both reads and writes step without waiting for its accesses.
    pub steps: bool,
    pub reads: Vec<Operand>,
    /// For each result its link, if it outlives the block.
    pub writes: Vec<Option<u8>>,
    /// Each with the operands, two at most, of its address.
    pub accesses: Vec<(Access, Vec<Operand>)>,
}

/// A load that takes its value from a store in flight.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Feed {
    /// The load's place in its block, from 1.
    pub place: u16,
    /// The block of the store, and its place there.
    pub store: (u32, u16),
    /// How many later executions of that store lie between.
    pub skipped: u8,
}

/// All that befell one execution of a block.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Outcome {
    pub taken: bool,
    /// In order of place, all in step 0.
    pub events: Vec<Event>,
    pub feeds: Vec<Feed>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    /// A node of the same phase.
    pub to: u32,
    /// The outcome of the block that it leaves.
    pub outcome: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub block: u32,
    /// How often each was followed.
    pub edges: BTreeMap<Edge, u64>,
}

/// It has no phases if it was left out.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Flow {
    pub blocks: Vec<Vec<Item>>,
    pub outcomes: Vec<Outcome>,
    pub phases: Vec<Vec<Node>>,
}

/// The number of accesses of a block.
pub fn places(block: &[Item]) -> usize {
    block.iter().map(|item| item.accesses.len()).sum()
}
