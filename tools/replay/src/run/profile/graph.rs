//! Joins the sample's stretches into a flow graph for each phase.
//!
//! The stretches of a phase form one ring, so as many edges enter each node as leave it, and a walk can take
//! every edge exactly as often as it was counted.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashMap;
use simstrata_format::profile::flow::{Edge, Feed, Flow, Node, Outcome, RECENT_STORES};
use simstrata_format::trace::{Block, BlockId, CodeTable, Event, EventKind, Source};

use super::outline::Outlines;
use super::pool::Stretch;

/// The sample grows from the first of these numbers of stretches to the second, until the graphs have about
/// `BYTES` of text. A program of few loops gets the most.
const STRETCHES: [usize; 2] = [64, 256];
const BYTES: usize = 400_000;
/// The blocks before its own that a node remembers.
const ORDER: usize = 2;

/// What a node is: a block, those before it, and how long ago the L1D and the L2 last missed.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct History {
    blocks: [u32; ORDER + 1],
    /// In blocks, as [`age`] bins them.
    misses: [u8; 2],
}

/// Exact for the first few blocks, so that a loop keeps the period of its misses.
fn age(blocks: u8) -> u8 {
    match blocks {
        0..8 => blocks,
        8..64 => 5 + blocks.ilog2() as u8,
        _ => u8::MAX,
    }
}

struct Store {
    site: (u32, u16),
    bytes: [u32; 2],
}

/// The loads of an execution of `block` that recent stores feed. Adds its own stores to those.
fn feeds(block: Block, outline: u32, addresses: &[u32], recent: &mut VecDeque<Store>) -> Vec<Feed> {
    let (mut feeds, slots) =
        (Vec::new(), block.instructions().flat_map(|(_, instruction)| instruction.slots));
    for ((place, slot), &address) in (1..).zip(slots).zip(addresses) {
        let bytes = [address, address.saturating_add(u32::from(slot.size()) - 1)];
        let overlaps = |store: &Store| store.bytes[0] <= bytes[1] && bytes[0] <= store.bytes[1];
        if let Some(later) = slot.access().reads().then(|| recent.iter().position(overlaps)).flatten() {
            let store = recent[later].site;
            let skipped = recent.range(..later).filter(|other| other.site == store).count() as u8;
            feeds.push(Feed { place, store, skipped });
        }
        if slot.access().writes() {
            recent.truncate(RECENT_STORES - 1);
            recent.push_front(Store { site: (outline, place), bytes });
        }
    }
    feeds
}

#[derive(Default)]
struct Phase {
    nodes: Vec<Node>,
    numbers: FxHashMap<History, u32>,
    /// The latest node with its outcome, which waits for its successor.
    open: Option<(u32, u32)>,
}

impl Phase {
    /// Leads the open node to `to`. Returns whether that edge is new.
    fn lead_to(&mut self, to: u32) -> bool {
        self.open.is_some_and(|(from, outcome)| {
            let count = self.nodes[from as usize].edges.entry(Edge { to, outcome }).or_default();
            *count += 1;
            *count == 1
        })
    }
}

#[derive(Default)]
struct Builder {
    outlines: Outlines,
    outcomes: Vec<Outcome>,
    outcome_numbers: FxHashMap<Outcome, u32>,
    phases: BTreeMap<usize, Phase>,
    /// About how long the lines of outcomes and nodes are.
    bytes: usize,
}

impl Builder {
    fn add(&mut self, stretch: &Stretch, phase: usize, code: &CodeTable) {
        let (phase, mut addresses) = (self.phases.entry(phase).or_default(), stretch.addresses.as_slice());
        let (mut blocks, mut since, mut recent) = ([u32::MAX; ORDER + 1], [u8::MAX; 2], VecDeque::new());
        for (number, step) in stretch.steps.iter().enumerate() {
            let (BlockId(id), block, outline) =
                (step.block(), code.block(step.block()), self.outlines.number(step.block(), code));
            blocks.rotate_right(1);
            blocks[0] = id;
            let node =
                *phase.numbers.entry(History { blocks, misses: since.map(age) }).or_insert_with(|| {
                    self.bytes += 14;
                    phase.nodes.push(Node { block: outline, edges: BTreeMap::new() });
                    phase.nodes.len() as u32 - 1
                });
            self.bytes += 10 * usize::from(phase.lead_to(node));
            let events: Vec<Event> = Event::of_steps(&stretch.events, number..number + 1)
                .iter()
                .map(|event| event.at(0))
                .collect();
            since = since.map(|blocks| blocks.saturating_add(1));
            for event in events.iter().filter(|event| event.place > 0 && event.kind.is_fill()) {
                since[0] = if event.kind == EventKind::L2Prefetch { since[0] } else { 0 };
                since[1] = if event.source == Source::L2 { since[1] } else { 0 };
            }
            let own = addresses.split_off(..block.slot_count()).unwrap_or_default();
            let outcome =
                Outcome { taken: step.taken(), events, feeds: feeds(block, outline, own, &mut recent) };
            let outcome = *self.outcome_numbers.entry(outcome).or_insert_with_key(|outcome| {
                self.bytes += 22 + 12 * (outcome.events.len() + outcome.feeds.len());
                self.outcomes.push(outcome.clone());
                self.outcomes.len() as u32 - 1
            });
            phase.open = Some((node, outcome));
        }
    }
}

/// The graphs of the first stretches of `order`, each of which comes with its phase.
pub(super) fn build(order: &[(&Stretch, usize)], code: &CodeTable) -> Flow {
    let mut builder = Builder::default();
    for (count, &(stretch, phase)) in order.iter().enumerate().take(STRETCHES[1]) {
        if count >= STRETCHES[0] && builder.bytes + 20 * builder.outlines.items > BYTES {
            break;
        }
        builder.add(stretch, phase, code);
    }
    let close = |mut phase: Phase| {
        phase.lead_to(0);
        phase.nodes
    };
    Flow {
        blocks: builder.outlines.list,
        outcomes: builder.outcomes,
        phases: builder.phases.into_values().map(close).collect(),
    }
}
