//! Describes a stretch by what it ran and what befell it, each in a rough and fixed measure of its cost.

use simstrata_format::trace::{Block, BranchKind, Class, Event, EventKind, Source};

use super::outline::operands;

/// The features that depend on the blocks alone: some counts, and then a random projection of the block vector.
pub(super) const STATIC: usize = 16;
const COUNTED: usize = 6;
pub(super) const FEATURES: usize = STATIC + 16;

/// Costs are in these parts of a cycle.
const CYCLE: i32 = 8;
/// A miss of the L2 that comes within so many instructions of another may hide behind it.
const OVERLAP: u64 = 96;

/// The features of some instructions together.
#[derive(Clone, Default)]
pub(super) struct Sum {
    pub(super) instructions: u64,
    pub(super) features: [i64; FEATURES],
}

impl Sum {
    pub(super) fn add(&mut self, other: &Self) {
        self.instructions += other.instructions;
        self.features.iter_mut().zip(other.features).for_each(|(sum, feature)| *sum += feature);
    }

    /// The features of the average instruction.
    pub(super) fn rates(&self) -> [f64; FEATURES] {
        self.features.map(|feature| feature as f64 / self.instructions as f64)
    }
}

fn latency(class: Class) -> i32 {
    match class {
        Class::IntDiv | Class::FpDiv | Class::FpSqrt => 16,
        Class::Serialize => 20,
        Class::IntMul | Class::VectorMul => 3,
        Class::FpAdd | Class::FpCompare | Class::FpConvert | Class::FpMul | Class::FpMulAdd => 3,
        _ => 1,
    }
}

/// The features of one execution of the block `number`.
pub(super) fn of_block(number: usize, block: Block) -> [i32; STATIC] {
    let (mut ready, mut counts) = ([0; 256], [0; COUNTED]);
    let [path, long, loads, stores, branches, jumps] = &mut counts;
    for (_, instruction) in block.instructions() {
        let ((sources, destinations), slots) = (operands(&instruction), instruction.slots);
        let addressing = slots.iter().flat_map(|slot| slot.registers());
        let start =
            sources.iter().copied().chain(addressing).map(|register| ready[usize::from(register)]).max();
        let reads = slots.iter().filter(|slot| slot.access().reads()).count() as i32;
        let done = start.unwrap_or(0) + latency(instruction.class) + 2 * reads.min(1);
        destinations.iter().for_each(|&register| ready[usize::from(register)] = done);
        *path = (done * CYCLE / 2).max(*path);
        *long += (latency(instruction.class) - 1) * CYCLE;
        *loads += reads * CYCLE;
        *stores += slots.iter().filter(|slot| slot.access().writes()).count() as i32 * CYCLE;
        *branches += i32::from(instruction.branch != BranchKind::None) * CYCLE;
        *jumps +=
            i32::from(!matches!(instruction.branch, BranchKind::None | BranchKind::Conditional)) * CYCLE;
    }
    let signs = (number as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let signs = (signs ^ signs >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 40;
    let projected =
        |axis: usize| block.instruction_count() as i32 * if signs >> axis & 1 == 0 { 1 } else { -1 };
    std::array::from_fn(|axis| counts.get(axis).copied().unwrap_or_else(|| projected(axis)))
}

/// Turns events into features.
#[derive(Default)]
pub(super) struct Tally {
    /// The position up to which a miss of the L2 overlaps an earlier one.
    hidden_until: u64,
}

impl Tally {
    /// Adds `event`, which happened at `position`, and to an access that `writes` or not.
    #[inline]
    pub(super) fn add(&mut self, event: &Event, position: u64, writes: bool, sum: &mut Sum) {
        let mut add = |axis: usize, cycles: i64| sum.features[STATIC + axis] += cycles * i64::from(CYCLE);
        let (level, is_fetch) = (event.source as usize, event.place == 0);
        match event.kind {
            EventKind::WrongDirection => add(0, 16),
            EventKind::WrongTarget => add(1, 16),
            EventKind::BtbMiss => add(2, 4),
            EventKind::Walk => add(3, 60),
            EventKind::Hit => {}
            EventKind::L1Prefetch | EventKind::L2Prefetch => add(4, [1, 4, 10][level]),
            EventKind::Miss if is_fetch => add(5 + level, [12, 40, 150][level]),
            EventKind::Miss if writes => add(8 + level, [3, 10, 30][level]),
            EventKind::Miss => {
                add(11 + level, [8, 20, 60][level]);
                if event.source != Source::L2 && position >= self.hidden_until {
                    self.hidden_until = position + OVERLAP;
                    add(14, [0, 30, 120][level]);
                }
            }
        }
        add(15, 8 * i64::from(event.writes));
    }
}
