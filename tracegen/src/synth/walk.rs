//! Random tours of each phase's flow graph.
//!
//! Edges are drawn without replacement, so a round has each exactly as often as the profile counted it. Only
//! their order is left to chance, which is why a few rounds converge.

use std::collections::VecDeque;
use std::io::{self, Write};

use simstrata_format::profile::flow::{Edge, Flow, Item, LINKS, Node, Operand, RECENT_STORES};
use simstrata_format::trace::{BlockId, BranchKind, Hints, Instruction, MAX_REGISTER, Slot, Step};
use simstrata_stats::Random;

use super::SynthError;
use super::sink::{LENGTH, SIZE, Sink, UNWRITTEN};

/// Link n is register n + 1. Results that stay in their block take the other registers in turn.
const TEMPORARIES: usize = (MAX_REGISTER - LINKS) as usize;

/// Hands `push` the instructions of `outline`.
fn assemble(outline: &[Item], push: &mut dyn FnMut(&Instruction)) {
    let (mut results, mut temporaries) = (Vec::new(), 0);
    for item in outline {
        let register = |operand: &Operand| match *operand {
            Operand::Distance(back) => results[results.len() - usize::from(back)],
            Operand::Link(link) => link + 1,
        };
        let sources: Vec<u8> = item.reads.iter().map(register).collect();
        let slot = |(access, operands): &(_, Vec<Operand>)| {
            Slot::new(*access, SIZE, [0, 1].map(|place| operands.get(place).map_or(0, register)))
        };
        let slots: Vec<Slot> = item.accesses.iter().map(slot).collect();
        let destination = |link: &Option<u8>| {
            temporaries += usize::from(link.is_none());
            1 + link.unwrap_or(LINKS + (temporaries % TEMPORARIES) as u8)
        };
        let destinations: Vec<u8> = item.writes.iter().map(destination).collect();
        let mut instruction = Instruction::new(LENGTH, item.class).with_branch(item.branch);
        instruction.hints = Hints::default().with(Hints::REPEAT, item.steps);
        push(&instruction.with_operands(&sources, &destinations, &slots));
        results.push(destinations.first().copied().unwrap_or(0));
    }
}

/// Every edge as often as it is counted, each with the block that it leaves (Hierholzer's algorithm). Where
/// edits have unbalanced or split the graph, the tour jumps.
fn tour(nodes: &[Node], random: &mut Random) -> Vec<(u32, Edge)> {
    let mut urn = |node: &Node| {
        let mut edges: Vec<Edge> =
            node.edges.iter().flat_map(|(&edge, &count)| (0..count).map(move |_| edge)).collect();
        random.shuffle(&mut edges);
        edges
    };
    let mut urns: Vec<Vec<Edge>> = nodes.iter().map(&mut urn).collect();
    let (mut tour, mut path) = (Vec::new(), Vec::<(u32, Edge)>::new());
    for start in 0..nodes.len() {
        loop {
            let at = path.last().map_or(start, |(_, edge)| edge.to as usize);
            match urns[at].pop() {
                Some(edge) => path.push((nodes[at].block, edge)),
                None if path.is_empty() => break,
                None => tour.extend(path.pop()),
            }
        }
    }
    tour.reverse();
    tour
}

pub(super) struct Walker<'a> {
    flow: &'a Flow,
    random: Random,
    /// The instructions of a tour of each phase.
    lengths: Vec<u64>,
    blocks: Vec<Option<BlockId>>,
    /// The block and the place of each recent store, and its address. The latest is first.
    stores: VecDeque<((u32, u16), u64)>,
    accesses: Vec<(u64, bool)>,
}

impl<'a> Walker<'a> {
    pub(super) fn new(flow: &'a Flow, seed: u64) -> Result<Self, SynthError> {
        let length =
            |node: &Node| node.edges.values().sum::<u64>() * flow.blocks[node.block as usize].len() as u64;
        let lengths: Vec<u64> = flow.phases.iter().map(|nodes| nodes.iter().map(length).sum()).collect();
        if lengths.iter().all(|&length| length == 0) {
            return Err(SynthError::Lacking(
                "the profile has no flow graph; --model block-locality is the most detailed that needs none",
            ));
        }
        let blocks = vec![None; flow.blocks.len()];
        Ok(Self {
            flow,
            random: Random::new(seed),
            lengths,
            blocks,
            stores: VecDeque::new(),
            accesses: Vec::new(),
        })
    }

    /// A tour of each phase. If there is no room for that, each gets its share of the room, from a random place on.
    pub(super) fn round<W: Write>(&mut self, sink: &mut Sink<W>) -> io::Result<()> {
        let mut left: u64 = self.lengths.iter().sum();
        for (phase, nodes) in self.flow.phases.iter().enumerate() {
            let (mut tour, length) = (tour(nodes, &mut self.random), self.lengths[phase]);
            let share = if sink.room() < left { length * sink.room() / left } else { length };
            let (end, start) = (sink.room() - share, self.random.below(tour.len() as u64));
            tour.rotate_left(start as usize);
            for (block, edge) in tour {
                if sink.room() <= end {
                    break;
                }
                self.step(block, edge, sink)?;
            }
            left -= length;
        }
        Ok(())
    }

    fn step<W: Write>(&mut self, block: u32, edge: Edge, sink: &mut Sink<W>) -> io::Result<()> {
        let (outline, outcome) =
            (&self.flow.blocks[block as usize], &self.flow.outcomes[edge.outcome as usize]);
        let id = match &mut self.blocks[block as usize] {
            Some(id) => *id,
            unknown => *unknown.insert(sink.add_block(|push| assemble(outline, push))?),
        };
        self.accesses.clear();
        for (place, (access, _)) in (1..).zip(outline.iter().flat_map(|item| &item.accesses)) {
            let fed = outcome.feeds.iter().find(|feed| feed.place == place).and_then(|feed| {
                self.stores
                    .iter()
                    .filter(|store| store.0 == feed.store)
                    .nth(feed.skipped.into())
                    .map(|store| store.1)
            });
            let address =
                fed.unwrap_or_else(|| if access.writes() { sink.fresh_address() } else { UNWRITTEN });
            if access.writes() {
                self.stores.truncate(RECENT_STORES - 1);
                self.stores.push_front(((block, place), address));
            }
            self.accesses.push((address, access.writes()));
        }
        let branch = outline.last().map_or(BranchKind::None, |item| item.branch);
        let taken =
            if branch == BranchKind::Conditional { outcome.taken } else { branch != BranchKind::None };
        sink.push(Step::new(id, taken), &self.accesses, &outcome.events)
    }
}
