//! Turns executed blocks into operations, each with what hits and what is mispredicted.

use std::collections::HashMap;

use simstrata_format::trace::{Block, BranchKind, Class, Hints, Instruction, Slot};

use super::Parameters;

/// Sets as lists, the most recently used line first. Each line has a dirty flag and the fill that brought it.
struct Lru {
    sets: Vec<Vec<(u64, bool, Option<usize>)>>,
    ways: usize,
    line: u64,
}

impl Lru {
    fn new(lines: u64, ways: u64, line: u64) -> Self {
        Self { sets: vec![Vec::new(); (lines / ways) as usize], ways: ways as usize, line }
    }

    fn cache(parameters: &Parameters, name: &str) -> Option<Self> {
        let [size, ways, line] = ["size", "ways", "line"].map(|key| parameters.get(&format!("{name}.{key}")));
        (size > 0 && parameters.is(&format!("{name}.perfect"), "false"))
            .then(|| Self::new(size / line, ways, line))
    }

    fn tlb(parameters: &Parameters, name: &str) -> Option<Self> {
        let [entries, ways, page] =
            ["entries", "ways", "page"].map(|key| parameters.get(&format!("{name}.{key}")));
        parameters.is(&format!("{name}.perfect"), "false").then(|| Self::new(entries, ways, page))
    }

    fn set(&mut self, address: u64) -> &mut Vec<(u64, bool, Option<usize>)> {
        let count = self.sets.len() as u64;
        &mut self.sets[(address / self.line % count) as usize]
    }

    /// On a hit, the fill that brought the line.
    fn find(&mut self, address: u64, write: bool, promote: bool) -> Option<Option<usize>> {
        let line = address / self.line;
        let set = self.set(address);
        let way = set.iter().position(|entry| entry.0 == line)?;
        set[way].1 |= write;
        let fill = set[way].2;
        if promote {
            set[..=way].rotate_right(1);
        }
        Some(fill)
    }

    /// Returns the address of a dirty victim.
    fn insert(&mut self, address: u64, dirty: bool, fill: Option<usize>) -> Option<u64> {
        let (line, ways) = (self.line, self.ways);
        let set = self.set(address);
        set.insert(0, (address / line, dirty, fill));
        (set.len() > ways).then(|| set.pop().unwrap()).filter(|victim| victim.1).map(|victim| victim.0 * line)
    }

    fn misses(&mut self, address: u64) -> bool {
        let missed = self.find(address, false, true).is_none();
        if missed {
            self.insert(address, false, None);
        }
        missed
    }

    fn take_dirty(&mut self, address: u64) -> Option<u64> {
        if self.find(address, true, false).is_some() { None } else { self.insert(address, true, None) }
    }
}

/// A line that an L1 or the L2 lacks.
#[derive(Clone, Copy)]
pub enum Fill {
    /// With the L2's own fill of that line, if it had one, and the writes to memory that follow.
    First {
        data: bool,
        walks: bool,
        below: Option<usize>,
        writes: u32,
    },
    Second {
        from_memory: bool,
    },
}

#[derive(Clone)]
pub struct Access {
    pub bytes: std::ops::Range<u64>,
    pub slot: Slot,
    pub walks: bool,
    pub fills: Vec<usize>,
}

/// What takes one entry of the ROB.
#[derive(Clone, Default)]
pub struct Op {
    pub class: Option<Class>,
    pub sources: Vec<u8>,
    pub destinations: Vec<u8>,
    pub access: Option<Access>,
    pub drains: bool,
    // What fetch must get through before it.
    pub after_mispredict: bool,
    pub after_btb_miss: bool,
    pub walks: bool,
    pub fills: Vec<usize>,
    pub taken: bool,
}

pub struct Front<'a> {
    parameters: &'a Parameters,
    pub ops: Vec<Op>,
    pub fills: Vec<Fill>,
    first: [Option<Lru>; 2],
    l2: Option<Lru>,
    l3: Option<Lru>,
    tlbs: [Option<Lru>; 2],
    btb: Lru,
    /// Bimodal, gshare and chooser counters, from 0 to 3.
    counters: [HashMap<u64, i32>; 3],
    history: u64,
    returns: Vec<u64>,
    last_targets: HashMap<u64, (u64, u64)>,
    /// The branch that ended the last block: its kind, address, end and direction.
    pending: (BranchKind, u64, u64, bool),
}

const TEMPORARY: u8 = 255;

impl<'a> Front<'a> {
    pub fn new(parameters: &'a Parameters) -> Self {
        Self {
            parameters,
            ops: Vec::new(),
            fills: Vec::new(),
            first: ["l1i", "l1d"].map(|name| Lru::cache(parameters, name)),
            l2: Lru::cache(parameters, "l2"),
            l3: Lru::cache(parameters, "l3"),
            tlbs: ["itlb", "dtlb"].map(|name| Lru::tlb(parameters, name)),
            btb: Lru::new(parameters.get("btb.entries"), parameters.get("btb.ways"), 1),
            counters: Default::default(),
            history: 0,
            returns: vec![0; parameters.get("return_stack.entries") as usize],
            last_targets: HashMap::new(),
            pending: (BranchKind::None, 0, 0, false),
        }
    }

    fn direction_is_wrong(&mut self, address: u64, taken: bool) -> bool {
        let entries = self.parameters.get("branch.entries");
        let history = self.history % (1 << self.parameters.get("branch.history").min(32)) % entries;
        let [bimodal, gshare, chooser] = &mut self.counters;
        let [bimodal, gshare, chooser] =
            [(bimodal, address), (gshare, address ^ history), (chooser, address)]
                .map(|(table, key)| table.entry(key % entries).or_insert(1));
        let (simple, historic) = (*bimodal >= 2, *gshare >= 2);
        let prediction = if *chooser >= 2 && self.parameters.is("branch.predictor", "combined") {
            historic
        } else {
            simple
        };
        let train = |counter: &mut i32, up: bool| *counter = (*counter + if up { 1 } else { -1 }).clamp(0, 3);
        train(bimodal, taken);
        train(gshare, taken);
        if simple != historic {
            train(chooser, historic == taken);
        }
        self.history = self.history << 1 | u64::from(taken);
        prediction != taken
    }

    /// Whether the pending branch, which led to `target`, was mispredicted, and whether the BTB lacked it.
    fn resolve(&mut self, target: u64) -> (bool, bool) {
        let (kind, address, end, taken) = self.pending;
        if matches!(kind, BranchKind::Call | BranchKind::IndirectCall) {
            self.returns.rotate_right(1);
            self.returns[0] = end;
        }
        let wrong = match kind {
            BranchKind::Conditional => self.direction_is_wrong(address, taken),
            BranchKind::Return => {
                self.returns.rotate_left(1);
                self.returns.last() != Some(&target)
            }
            BranchKind::IndirectCall | BranchKind::IndirectJump => {
                self.last_targets
                    .insert(address % self.parameters.get("indirect.filter_entries"), (address, target))
                    != Some((address, target))
            }
            _ => false,
        };
        let direct = matches!(kind, BranchKind::Conditional | BranchKind::Jump | BranchKind::Call);
        (wrong, direct && taken && self.btb.misses(address))
    }

    fn write_to_l3(&mut self, victim: Option<u64>) -> u32 {
        let has_l3 = self.l3.is_some() || self.parameters.is("l3.perfect", "true");
        u32::from(
            if has_l3 {
                self.l3.as_mut().zip(victim).and_then(|(l3, victim)| l3.take_dirty(victim))
            } else {
                victim
            }
            .is_some(),
        )
    }

    fn second_level(&mut self, address: u64, writes: &mut u32) -> Option<usize> {
        let l2 = self.l2.as_mut()?;
        if let Some(fill) = l2.find(address, false, true) {
            return fill;
        }
        let victim = l2.insert(address, false, Some(self.fills.len()));
        let mut from_memory = !self.parameters.is("l3.perfect", "true");
        if let Some(l3) = &mut self.l3 {
            from_memory = l3.find(address, false, true).is_none();
            *writes += u32::from(from_memory && l3.insert(address, false, None).is_some());
        }
        *writes += self.write_to_l3(victim);
        self.fills.push(Fill::Second { from_memory });
        Some(self.fills.len() - 1)
    }

    /// The fills of the lines of `bytes`.
    fn lines(&mut self, data: bool, bytes: &std::ops::Range<u64>, write: bool, walks: bool) -> Vec<usize> {
        let Some(line) = self.first[usize::from(data)].as_ref().map(|cache| cache.line) else {
            return Vec::new();
        };
        let mut fills = Vec::new();
        for address in (bytes.start / line..=(bytes.end - 1) / line).map(|number| number * line) {
            let fill = self.first[usize::from(data)]
                .as_mut()
                .unwrap()
                .find(address, write, true)
                .unwrap_or_else(|| {
                    let mut writes = 0;
                    let below = self.second_level(address, &mut writes);
                    let victim = self.first[usize::from(data)].as_mut().unwrap().insert(
                        address,
                        write,
                        Some(self.fills.len()),
                    );
                    let victim = self.l2.as_mut().zip(victim).and_then(|(l2, victim)| l2.take_dirty(victim));
                    writes += self.write_to_l3(victim);
                    self.fills.push(Fill::First { data, walks, below, writes });
                    Some(self.fills.len() - 1)
                });
            fills.extend(fill);
        }
        fills
    }

    fn add_instruction(&mut self, instruction: &Instruction, addresses: &[u64]) {
        let (mut sources, mut destinations) =
            (instruction.sources.to_vec(), instruction.destinations.to_vec());
        let mut class = Some(instruction.class).filter(|&class| class != Class::Nop);
        if instruction.hints.has(Hints::STACK_STEP) {
            sources.pop();
            destinations.pop();
        }
        if instruction.hints.has(Hints::ZERO_IDIOM) {
            (class, sources) = (None, Vec::new());
        }
        let mut stepping = None;
        if instruction.hints.has(Hints::REPEAT) {
            let stepped: Vec<u8> =
                destinations.iter().copied().filter(|register| sources.contains(register)).collect();
            [&mut sources, &mut destinations]
                .into_iter()
                .for_each(|list| list.retain(|register| !stepped.contains(register)));
            stepping = Some(Op {
                class: class.take(),
                sources: stepped.clone(),
                destinations: stepped,
                ..Op::default()
            });
        }
        let (drains, first) = (instruction.class == Class::Serialize, self.ops.len());
        // Each access is an operation. Earlier ones pass what they load to the last, which does the rest.
        for (&slot, &address) in instruction.slots.iter().zip(addresses) {
            let bytes = address..address + u64::from(slot.size());
            let walks = self.tlbs[1].as_mut().is_some_and(|tlb| tlb.misses(address));
            let access = Some(Access {
                fills: self.lines(true, &bytes, slot.access().writes(), walks),
                bytes,
                slot,
                walks,
            });
            let carried = if self.ops.len() > first { vec![TEMPORARY] } else { Vec::new() };
            self.ops.push(Op { access, sources: carried, destinations: vec![TEMPORARY], ..Op::default() });
        }
        if self.ops.len() == first && stepping.is_none() {
            self.ops.push(Op::default());
        }
        if let Some(main) = self.ops[first..].last_mut() {
            let is_move = matches!(class, Some(Class::Move | Class::VectorMove));
            main.sources.extend(sources);
            let only_accesses = main
                .access
                .as_ref()
                .is_some_and(|access| access.slot.access().writes() || main.sources.is_empty());
            (main.class, main.destinations) = (class.filter(|_| !(is_move && only_accesses)), destinations);
        }
        self.ops.extend(stepping);
        if drains {
            self.ops[first].drains = true;
            self.ops.push(Op { drains, ..Op::default() });
        }
    }

    pub fn add(&mut self, block: Block, taken: bool, mut addresses: &[u64]) {
        let (after_mispredict, after_btb_miss) = self.resolve(block.address());
        let (address, last) = block.instructions().last().unwrap();
        let end = address + u64::from(last.length);
        self.pending = (last.branch, address, end, taken);
        let walks = self.tlbs[0].as_mut().is_some_and(|tlb| tlb.misses(block.address()));
        let (fills, first) = (self.lines(false, &(block.address()..end), false, walks), self.ops.len());
        for (_, instruction) in block.instructions() {
            self.add_instruction(&instruction, addresses.split_off(..instruction.slots.len()).unwrap());
        }
        self.ops[first] = Op { after_mispredict, after_btb_miss, walks, fills, ..self.ops[first].clone() };
        self.ops.last_mut().unwrap().taken = taken;
    }
}
