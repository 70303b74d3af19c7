//! Counts the statistics of Nussbaum and Smith's models.

use simstrata_format::profile::tables::{
    self, DISTANCES, FAR, HISTORY, LARGE, LAST, Operation, Subject, Tables, Type,
};
use simstrata_format::trace::{CodeTable, Event, EventKind};

use super::outline::operands;
use super::pool::Stretch;

/// The latest instruction that wrote a register.
#[derive(Clone, Copy, PartialEq)]
struct Producer {
    position: usize,
    row: (u8, Type),
}

pub(super) fn count<'a>(stretches: impl Iterator<Item = &'a Stretch>, code: &CodeTable) -> Tables {
    let (mut tables, mut history) = (Tables::default(), 0);
    stretches.for_each(|stretch| add(stretch, code, &mut history, &mut tables));
    tables
}

fn add(stretch: &Stretch, code: &CodeTable, history: &mut u8, tables: &mut Tables) {
    let (mut producers, mut position) = ([None::<Producer>; 256], 0);
    let (mut subjects, mut feeding) = (Vec::new(), Vec::new());
    for (number, step) in stretch.steps.iter().enumerate() {
        let block = code.block(step.block());
        let length = block.instruction_count() as u8;
        let size = length.min(LARGE);
        tables::count(&mut tables.sizes, (*history, step.taken()), length);
        *history = (*history << 1 | u8::from(step.taken())) % (1 << HISTORY);
        subjects.clear();
        subjects.push(Subject::Block);
        for (place, (_, instruction)) in (1..=length).zip(block.instructions()) {
            let (operation, (sources, destinations)) = (Operation::of(&instruction), operands(&instruction));
            tables::count(
                &mut tables.mix,
                (size, if place == length { LAST } else { place.min(FAR) }),
                operation,
            );
            subjects.extend(
                instruction
                    .slots
                    .iter()
                    .map(|slot| if slot.access().reads() { Subject::Load } else { Subject::Store }),
            );
            let read =
                sources.iter().copied().chain(instruction.slots.iter().flat_map(|slot| slot.registers()));
            feeding.clear();
            for producer in read.filter_map(|register| producers[usize::from(register)]) {
                let bin = DISTANCES.iter().find(|&&bin| position - producer.position <= bin.into());
                if let Some(&bin) = bin.filter(|_| !feeding.contains(&producer)) {
                    tables::count(&mut tables.dependences, producer.row, bin);
                    feeding.push(producer);
                }
            }
            let producer = Producer { position, row: (size, operation.kind) };
            destinations.iter().for_each(|&register| producers[usize::from(register)] = Some(producer));
            position += 1;
        }
        // The paper's machine has no lines in flight, prefetches or write-backs.
        let is_known = |event: &&Event| event.kind == EventKind::Miss || event.kind <= EventKind::Walk;
        for event in Event::of_steps(&stretch.events, number..number + 1).iter().filter(is_known) {
            let mut bare = Event::new(0, 0, event.kind);
            bare.source = event.source;
            tables::count(&mut tables.outcomes, (size, subjects[usize::from(event.place)]), bare);
        }
    }
}
