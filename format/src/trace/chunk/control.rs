//! The control section: the chunk's flow graph, then which successor each step chose.
//!
//! A node is a distinct step. Walking the graph also yields the slot of each access, numbered within
//! the chunk, so that addresses are coded in one flat loop without a branch per block.

use std::ops::Range;

use multiversion::multiversion;
use rustc_hash::FxHashMap;
use zstd::bulk::Decompressor;

use crate::trace::code::CodeTable;
use crate::trace::error::{Decoded, require};
use crate::trace::instruction::Operand;
use crate::trace::step::Step;
use crate::trace::wire::{Cursor, Packed, put_bytes, put_delta, put_varint};

const NONE: u32 = u32::MAX;

/// Slot numbers are written this many at a time, whatever a block needs, to spare a loop.
const RUN: usize = 8;

/// A choice of this rank or more is this byte, and the rest of it is in a list of its own.
const ESCAPE: u8 = u8::MAX;

/// Writes `count` slot numbers from `first` on at `at`, and perhaps up to [`RUN`] more.
#[inline(always)]
fn put_slots(slots: &mut [u32], at: usize, first: u32, count: usize) {
    let run = |first: u32| std::array::from_fn::<u32, RUN, _>(|place| first.wrapping_add(place as u32));
    slots[at..at + RUN].copy_from_slice(&run(first));
    if count > RUN {
        put_more_slots(&mut slots[at..at + count], first);
    }
}

#[cold]
#[inline(never)]
fn put_more_slots(slots: &mut [u32], first: u32) {
    slots.iter_mut().zip(first..).for_each(|(slot, number)| *slot = number);
}

/// The memory slots of a chunk.
pub(super) struct Slots<'a> {
    /// The slot of each access.
    pub(super) of_access: &'a [u32],
    /// How often each slot ran.
    pub(super) executions: &'a [u32],
}

struct Node {
    step: Step,
    first_slot: u32,
    slots: u16,
    executions: u32,
    /// The first two successors, which are all that most nodes have.
    common: [u32; 2],
    successors: u32,
}

#[derive(Default)]
pub(super) struct Encoder {
    /// The node of each step's value, or `NONE`.
    node_of: Vec<u32>,
    nodes: Vec<Node>,
    /// The rank of each successor after the first two, by node and successor.
    rare: FxHashMap<(u32, u32), u32>,
    /// For each step but the last, the rank of its successor.
    choices: Vec<u8>,
    escapes: Vec<u8>,
    slots: Vec<u32>,
    executions: Vec<u32>,
}

impl Encoder {
    /// Replaces `out` by the section for `steps`, which make `accesses` accesses.
    pub(super) fn encode(
        &mut self,
        steps: &[Step],
        slot_counts: &[u16],
        accesses: usize,
        out: &mut Vec<u8>,
    ) -> Slots<'_> {
        self.build_graph(steps, slot_counts, accesses);
        out.clear();
        self.put_graph(out);
        put_bytes(out, &self.escapes);
        out.extend_from_slice(&self.choices[1..]);
        for node in &self.nodes {
            self.node_of[node.step.0 as usize] = NONE;
            for executions in &mut self.executions[node.first_slot as usize..][..node.slots.into()] {
                *executions += node.executions;
            }
        }
        Slots { of_access: &self.slots[..accesses], executions: &self.executions }
    }

    #[inline(never)]
    fn build_graph(&mut self, steps: &[Step], slot_counts: &[u16], accesses: usize) {
        self.node_of.resize(2 * slot_counts.len(), NONE);
        self.slots.resize(accesses + RUN, 0);
        self.nodes.clear();
        self.rare.clear();
        self.escapes.clear();
        self.executions.clear();
        let mut choices = std::mem::take(&mut self.choices);
        choices.resize(steps.len(), 0);
        // The first step is chosen by none. Its byte is a place holder.
        let (mut previous, mut common, mut access) = (NONE, [0; 2], 0);
        for (&step, choice) in steps.iter().zip(&mut choices) {
            let mut id = self.node_of[step.0 as usize];
            if id == NONE {
                id = self.add_node(step, slot_counts[step.block().0 as usize]);
            }
            *choice = u8::from(common[0] != id);
            if (common[0] != id) & (common[1] != id) {
                *choice = self.choose_rare(previous, id);
            }
            let node = &mut self.nodes[id as usize];
            node.executions += 1;
            put_slots(&mut self.slots, access, node.first_slot, node.slots.into());
            (previous, common, access) = (id, node.common, access + usize::from(node.slots));
        }
        self.choices = choices;
    }

    #[cold]
    fn add_node(&mut self, step: Step, slots: u16) -> u32 {
        // The taken and the untaken step of a block share its slots.
        let first_slot = match self.nodes.get(self.node_of[step.0 as usize ^ 1] as usize) {
            Some(twin) => twin.first_slot,
            None => {
                let first = self.executions.len();
                self.executions.resize(first + usize::from(slots), 0);
                first as u32
            }
        };
        let id = self.nodes.len() as u32;
        self.node_of[step.0 as usize] = id;
        self.nodes.push(Node { step, first_slot, slots, executions: 0, common: [NONE; 2], successors: 0 });
        id
    }

    #[inline(never)]
    fn choose_rare(&mut self, from: u32, to: u32) -> u8 {
        let node = &mut self.nodes[from as usize];
        let fresh = node.successors;
        let rank = match node.common.get_mut(fresh as usize) {
            Some(free) => {
                *free = to;
                fresh
            }
            None => *self.rare.entry((from, to)).or_insert(fresh),
        };
        node.successors += u32::from(rank == fresh);
        if let Some(excess) = rank.checked_sub(ESCAPE.into()) {
            put_varint(&mut self.escapes, excess.into());
        }
        rank.min(ESCAPE.into()) as u8
    }

    fn put_graph(&self, out: &mut Vec<u8>) {
        put_varint(out, self.nodes.len() as u64);
        let mut previous = 0;
        for node in &self.nodes {
            put_delta(out, previous, node.step.0.into());
            previous = node.step.0.into();
        }
        for node in &self.nodes {
            put_varint(out, node.successors.into());
        }
        let mut rare: Vec<_> = self.rare.iter().map(|(&(from, to), &rank)| (from, rank, to)).collect();
        rare.sort_unstable();
        let mut rare = rare.into_iter().map(|(_, _, to)| to);
        for (id, node) in self.nodes.iter().enumerate() {
            for to in node.common.into_iter().chain(&mut rare).take(node.successors as usize) {
                put_delta(out, id as u64, to.into());
            }
        }
    }
}

/// An edge carries all that the walk needs of the node that it leads to: one load a step.
#[derive(Clone, Copy, Default)]
pub(super) struct Edge {
    pub(super) step: Step,
    pub(super) first_edge: u32,
    first_slot: u32,
    pub(super) slots: u16,
    pub(super) instructions: u8,
}

#[derive(Default)]
pub(super) struct Decoder {
    bytes: Vec<u8>,
    /// What is left of the two lists in `bytes`.
    escapes: Range<usize>,
    choices: Range<usize>,
    nodes: Vec<Edge>,
    edges: Vec<Edge>,
    /// The step that comes next, if one does.
    current: Option<Edge>,
    /// The first slot of each block of the chunk, or `NONE`.
    first_slot_of: Vec<u32>,
    operands: Vec<Operand>,
    slots: Vec<u32>,
    slots_used: usize,
}

impl Decoder {
    pub(super) fn load(
        &mut self,
        section: Packed,
        steps: usize,
        accesses: usize,
        code: &CodeTable,
        zstd: &mut Decompressor,
    ) -> Decoded<()> {
        let length = section.unpack(&mut self.bytes, zstd)?;
        for node in self.nodes.drain(..) {
            self.first_slot_of[node.step.block().0 as usize] = NONE;
        }
        self.first_slot_of.resize(code.block_count(), NONE);
        self.operands.clear();
        self.edges.clear();
        let mut cursor = Cursor(&self.bytes[..length]);
        let mut value = 0;
        for _ in 0..cursor.bounded(steps.min(2 * code.block_count()), "a flow graph has too many nodes")? {
            value = cursor.delta(value)?;
            require(value / 2 < code.block_count() as u64, "a chunk runs a block that the code table lacks")?;
            let step = Step(value as u32);
            let shape = &code.shapes()[step.block().0 as usize];
            let first_slot = &mut self.first_slot_of[step.block().0 as usize];
            if *first_slot == NONE {
                require(
                    self.operands.len() + shape.slots as usize <= accesses,
                    "a chunk has too few accesses",
                )?;
                *first_slot = self.operands.len() as u32;
                self.operands.extend_from_slice(code.operands(step.block()));
            }
            let (first_slot, slots, instructions) =
                (*first_slot, shape.slots as u16, shape.instructions as u8);
            self.nodes.push(Edge { step, first_slot, slots, instructions, ..Edge::default() });
        }
        let mut edges = 0;
        for node in &mut self.nodes {
            node.first_edge = edges as u32;
            edges += cursor.bounded(steps - edges, "a flow graph has too many edges")?;
        }
        for id in 0..self.nodes.len() {
            while self.edges.len() < self.nodes.get(id + 1).map_or(edges, |next| next.first_edge as usize) {
                let to =
                    self.nodes.get(cursor.delta(id as u64)? as usize).ok_or("an edge leads to no node")?;
                self.edges.push(*to);
            }
        }
        let escapes = cursor.bytes()?.len();
        self.choices = length - cursor.0.len()..length;
        self.escapes = self.choices.start - escapes..self.choices.start;
        self.current = self.nodes.first().copied();
        require(
            self.current.is_some() && self.choices.len() + 1 == steps,
            "the choices do not match the steps",
        )
    }

    /// The next step, the edges and the choices that are left, unless one of those is escaped.
    pub(super) fn plain_graph(&self) -> Option<(Edge, &[Edge], &[u8])> {
        let current = self.current.filter(|_| self.escapes.is_empty())?;
        Some((current, &self.edges, &self.bytes[self.choices.clone()]))
    }

    /// The operand of each slot of the chunk.
    pub(super) fn operands(&self) -> &[Operand] {
        &self.operands
    }

    /// Replaces `steps` by the next `wanted`, or by all that are left, and returns how many instructions
    /// they hold. They may make at most `accesses_left` accesses.
    pub(super) fn walk(
        &mut self,
        wanted: usize,
        accesses_left: usize,
        steps: &mut Vec<Step>,
    ) -> Decoded<usize> {
        steps.resize(wanted.min(self.choices.len() + 1), Step::default());
        let mut walk = Walk::default();
        while let Some(current) = self.current.filter(|_| walk.steps < steps.len()) {
            let choices = &self.bytes[self.choices.clone()];
            let (before, choices) = (walk.steps, &choices[..choices.len().min(steps.len() - walk.steps)]);
            let current = walk_plainly(&mut walk, &current, &self.edges, choices, steps, &mut self.slots);
            self.choices.start += walk.steps - before;
            self.current = Some(current);
            if walk.steps < steps.len() {
                self.take_step(&mut walk, current, accesses_left, steps)?;
            }
        }
        require(walk.accesses <= accesses_left, "a chunk has too few accesses")?;
        self.slots_used = walk.accesses;
        Ok(walk.instructions)
    }

    /// Takes a step that needs more room, or that is the last, or whose choice is escaped or wrong.
    fn take_step(
        &mut self,
        walk: &mut Walk,
        current: Edge,
        accesses_left: usize,
        steps: &mut [Step],
    ) -> Decoded<()> {
        let accesses = walk.accesses + usize::from(current.slots);
        require(accesses <= accesses_left, "a chunk has too few accesses")?;
        self.slots.resize(self.slots.len().max((accesses + RUN).next_power_of_two()), 0);
        put_slots(&mut self.slots, walk.accesses, current.first_slot, current.slots.into());
        steps[walk.steps] = current.step;
        *walk = Walk {
            steps: walk.steps + 1,
            instructions: walk.instructions + usize::from(current.instructions),
            accesses,
        };
        let Some(choice) = self.choices.next() else {
            self.current = None;
            return Ok(());
        };
        let mut rank = usize::from(self.bytes[choice]);
        if rank == usize::from(ESCAPE) {
            let mut escapes = Cursor(&self.bytes[self.escapes.clone()]);
            rank += escapes.bounded(self.edges.len(), "a step chooses an edge that the graph lacks")?;
            self.escapes.start = self.escapes.end - escapes.0.len();
        }
        let next = self
            .edges
            .get(current.first_edge as usize + rank)
            .ok_or("a step chooses an edge that the graph lacks")?;
        self.current = Some(*next);
        Ok(())
    }

    /// The slot of each access of the last walk.
    pub(super) fn slots(&self) -> &[u32] {
        &self.slots[..self.slots_used]
    }

    pub(super) fn next_step(&self) -> Option<Step> {
        self.current.map(|edge| edge.step)
    }

    pub(super) fn is_spent(&self) -> bool {
        self.escapes.is_empty()
    }
}

/// What a walk has covered so far.
#[derive(Clone, Copy, Default)]
struct Walk {
    steps: usize,
    instructions: usize,
    accesses: usize,
}

/// Takes a step for each of `choices`, but stops before one that is out of the ordinary. Returns the
/// step that comes next.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn walk_plainly<'a>(
    walk: &mut Walk,
    mut current: &'a Edge,
    edges: &'a [Edge],
    choices: &[u8],
    steps: &mut [Step],
    slots: &mut [u32],
) -> Edge {
    let (mut instructions, mut accesses) = (walk.instructions, walk.accesses);
    let (steps, mut done) = (&mut steps[walk.steps..][..choices.len()], 0);
    while done < choices.len() {
        let Some(next) = edges.get(current.first_edge as usize + usize::from(choices[done])) else { break };
        let end = accesses + usize::from(current.slots);
        if choices[done] == ESCAPE || end + RUN > slots.len() {
            break;
        }
        put_slots(slots, accesses, current.first_slot, current.slots.into());
        steps[done] = current.step;
        (done, instructions, accesses) = (done + 1, instructions + usize::from(current.instructions), end);
        current = next;
    }
    *walk = Walk { steps: walk.steps + done, instructions, accesses };
    *current
}
