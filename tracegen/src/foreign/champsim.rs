//! ChampSim's records, after its `inc/trace_instruction.h` and `inc/instruction.h`.

use simstrata_format::trace::BranchKind;

pub(crate) const STACK_POINTER: u8 = 6;
pub(crate) const FLAGS: u8 = 25;
pub(crate) const INSTRUCTION_POINTER: u8 = 26;

/// The most registers, and the most addresses, that a record reads. CloudSuite's may write as many.
pub(crate) const OPERANDS: usize = 4;

// Offsets in a record of either layout. The instruction's address comes first.
pub(crate) const IS_BRANCH: usize = 8;
pub(crate) const TAKEN: usize = 9;
const DESTINATIONS: usize = 10;

/// Where a record has its fields.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Layout {
    /// What the header of an imported trace calls its instruction set.
    pub(crate) isa: &'static str,
    pub(crate) size: usize,
    /// How many registers, and how many addresses, it may write.
    pub(crate) destinations: usize,
    /// The offset of the addresses that it writes. Those that it reads follow.
    pub(crate) memory: usize,
    /// The number of bytes after those that name its address spaces.
    spaces: usize,
}

pub(crate) const STANDARD: Layout =
    Layout { isa: "champsim", size: 64, destinations: 2, memory: 16, spaces: 0 };
pub(crate) const CLOUDSUITE: Layout =
    Layout { isa: "cloudsuite", size: 96, destinations: 4, memory: 24, spaces: 2 };

/// All of a record but its addresses. An imported instruction keeps this as its bytes.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Template {
    pub(crate) is_branch: u8,
    /// 0 where it is the step's direction that says whether a conditional branch was taken.
    pub(crate) taken: u8,
    pub(crate) destinations: [u8; OPERANDS],
    pub(crate) sources: [u8; OPERANDS],
    /// A bit for each address that is there: the stores in the low four, and the loads in the high four.
    pub(crate) memory: u8,
    pub(crate) spaces: [u8; 2],
}

impl Layout {
    pub(crate) fn of_isa(isa: &str) -> Option<Self> {
        [STANDARD, CLOUDSUITE].into_iter().find(|layout| layout.isa == isa)
    }

    /// The offset of the address that has bit `bit` of [`Template::memory`], if there is room for it.
    #[inline(always)]
    pub(crate) fn offset_of(&self, bit: usize) -> Option<usize> {
        let field = if bit < OPERANDS {
            (bit < self.destinations).then_some(bit)?
        } else {
            bit - OPERANDS + self.destinations
        };
        Some(self.memory + 8 * field)
    }

    fn spaces_at(&self) -> usize {
        self.memory + 8 * (self.destinations + OPERANDS)
    }

    /// The template of `record`, without its `memory`.
    #[inline(always)]
    pub(crate) fn read(&self, record: &[u8]) -> Template {
        let mut template =
            Template { is_branch: record[IS_BRANCH], taken: record[TAKEN], ..Template::default() };
        let (destinations, rest) = record[DESTINATIONS..].split_at(self.destinations);
        template.destinations[..self.destinations].copy_from_slice(destinations);
        template.sources.copy_from_slice(&rest[..OPERANDS]);
        template.spaces[..self.spaces].copy_from_slice(&record[self.spaces_at()..][..self.spaces]);
        template
    }

    /// The bytes that [`read`](Self::read) reads: the first eight, and the others.
    #[inline(always)]
    pub(crate) fn template_words(&self, record: &[u8]) -> (u64, u32) {
        let registers = &record[IS_BRANCH + 8..DESTINATIONS + self.destinations + OPERANDS];
        let rest = registers.iter().chain(&record[self.spaces_at()..][..self.spaces]);
        (word_at(record, IS_BRANCH), rest.fold(0, |word, &byte| word << 8 | u32::from(byte)))
    }

    /// Writes as much of `template` into `record` as it has room for.
    pub(crate) fn write(&self, template: &Template, record: &mut [u8]) {
        (record[IS_BRANCH], record[TAKEN]) = (template.is_branch, template.taken);
        let (destinations, rest) = record[DESTINATIONS..].split_at_mut(self.destinations);
        destinations.copy_from_slice(&template.destinations[..self.destinations]);
        rest[..OPERANDS].copy_from_slice(&template.sources);
        record[self.spaces_at()..][..self.spaces].copy_from_slice(&template.spaces[..self.spaces]);
    }

    /// The bytes of an instruction with this template.
    pub(crate) fn pack(&self, template: &Template) -> Vec<u8> {
        let Template { is_branch, taken, destinations, sources, memory, spaces } = template;
        [&[*is_branch, *taken, *memory], &destinations[..self.destinations], sources, &spaces[..self.spaces]]
            .concat()
    }

    pub(crate) fn unpack(&self, bytes: &[u8]) -> Option<Template> {
        let (&[is_branch, taken, memory], rest) = bytes.split_first_chunk()?;
        let (destinations, rest) = rest.split_at_checked(self.destinations)?;
        let (&sources, spaces) =
            rest.split_first_chunk().filter(|(_, spaces)| spaces.len() == self.spaces)?;
        let mut template = Template { is_branch, taken, memory, sources, ..Template::default() };
        template.destinations[..self.destinations].copy_from_slice(destinations);
        template.spaces[..self.spaces].copy_from_slice(spaces);
        Some(template)
    }
}

impl Template {
    /// Whether it reads a register other than the three special ones.
    pub(crate) fn reads_other(&self) -> bool {
        self.sources
            .iter()
            .any(|&register| !matches!(register, 0 | STACK_POINTER | FLAGS | INSTRUCTION_POINTER))
    }

    /// The kind of branch that ChampSim infers from the registers. What it calls "other" is conditional.
    pub(crate) fn branch(&self) -> BranchKind {
        let [stack, flags, pointer] =
            [STACK_POINTER, FLAGS, INSTRUCTION_POINTER].map(|register| self.sources.contains(&register));
        let moves_stack = stack && self.destinations.contains(&STACK_POINTER);
        match self.reads_other() {
            _ if !self.destinations.contains(&INSTRUCTION_POINTER) => BranchKind::None,
            false if !stack && !flags => BranchKind::Jump,
            true if !stack && !flags && !pointer => BranchKind::IndirectJump,
            false if moves_stack && pointer && !flags => BranchKind::Call,
            true if moves_stack && pointer && !flags => BranchKind::IndirectCall,
            _ if moves_stack && !pointer => BranchKind::Return,
            _ => BranchKind::Conditional,
        }
    }
}

#[inline(always)]
pub(crate) fn word_at(record: &[u8], offset: usize) -> u64 {
    u64::from_le_bytes(record[offset..offset + 8].try_into().expect("the slice has eight bytes"))
}
