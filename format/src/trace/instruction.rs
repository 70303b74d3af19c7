//! One static instruction, described without reference to an instruction set.

use bytemuck::{Pod, Zeroable};

use super::error::{Decoded, Fault, require};
use super::wire::Cursor;

/// The highest register number. Number 0 stands for no register.
pub const MAX_REGISTER: u8 = 247;

/// Declares an enum that is stored as its position in the list.
macro_rules! stored_enum {
    ($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u8)]
        pub enum $name { $($(#[$variant_doc])* $variant,)* }

        impl $name {
            /// Every value, in the order of its number in the format.
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            fn decode(byte: u8) -> Decoded<Self> {
                let unknown = || Fault::Unsupported(format!("{} {byte}", stringify!($name)));
                Self::ALL.get(usize::from(byte)).copied().ok_or_else(unknown)
            }
        }
    };
}

stored_enum! {
    /// The computation that an instruction does, apart from its loads and stores.
    Class {
        /// Nothing.
        Nop,
        /// A copy between integer registers, or to or from memory.
        Move,
        /// Simple integer arithmetic or logic.
        IntAlu,
        /// Integer multiplication.
        IntMul,
        /// Integer division.
        IntDiv,
        /// A change of control flow.
        Branch,
        /// Floating-point addition or subtraction.
        FpAdd,
        /// Floating-point comparison, minimum or maximum.
        FpCompare,
        /// Conversion or rounding.
        FpConvert,
        /// Floating-point multiplication.
        FpMul,
        /// Fused multiply-add.
        FpMulAdd,
        /// Floating-point division.
        FpDiv,
        /// Square root or a transcendental function.
        FpSqrt,
        /// A copy between vector registers, or to or from memory.
        VectorMove,
        /// Vector integer arithmetic, logic or shuffling.
        VectorAlu,
        /// Vector integer multiplication, or cryptography.
        VectorMul,
        /// A system call, a fence, or anything else that drains the pipeline.
        Serialize,
    }
}

stored_enum! {
    /// How an instruction changes control flow.
    BranchKind {
        /// It does not.
        None,
        /// A direct branch that may fall through.
        Conditional,
        /// A direct jump.
        Jump,
        /// A jump to a computed address.
        IndirectJump,
        /// A direct call.
        Call,
        /// A call of a computed address.
        IndirectCall,
        /// A return.
        Return,
    }
}

/// What a memory slot does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Access {
    /// Reads.
    Load = 1,
    /// Writes.
    Store = 2,
    /// Reads, then writes the same bytes.
    Modify = 3,
}

impl Access {
    /// Whether the slot reads memory.
    #[inline]
    pub fn reads(self) -> bool {
        self != Self::Store
    }

    /// Whether the slot writes memory.
    #[inline]
    pub fn writes(self) -> bool {
        self != Self::Load
    }
}

/// A static memory operand. It has one address in each execution of its instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Slot {
    access: u8,
    size: u8,
    registers: [u8; 2],
}

impl Slot {
    /// A slot of `size` bytes, whose address is computed from `registers` (0 where there is none).
    pub fn new(access: Access, size: u8, registers: [u8; 2]) -> Self {
        Self { access: access as u8, size, registers }
    }

    /// What the slot does.
    #[inline]
    pub fn access(self) -> Access {
        match self.access {
            1 => Access::Load,
            2 => Access::Store,
            _ => Access::Modify,
        }
    }

    /// The number of bytes accessed, at least 1.
    #[inline]
    pub fn size(self) -> u8 {
        self.size
    }

    /// The base and the index register.
    #[inline]
    pub fn registers(self) -> [u8; 2] {
        self.registers
    }
}

/// The size and direction of one access, so that a cache model need not consult the code table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(2))]
pub struct Operand {
    /// The distance from the first byte to the last: the size less one.
    pub reach: u8,
    /// Whether it writes memory.
    pub writes: bool,
}

impl Operand {
    pub(crate) fn of(slot: Slot) -> Self {
        Self { reach: slot.size() - 1, writes: slot.access().writes() }
    }
}

/// Facts about an instruction that a core may exploit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Hints(u8);

impl Hints {
    /// The result is zero whatever the sources hold.
    pub const ZERO_IDIOM: Self = Self(1);
    /// The last source and the last destination are the stack pointer, which moves by a constant.
    pub const STACK_STEP: Self = Self(2);
    /// The memory access is atomic.
    pub const ATOMIC: Self = Self(4);
    /// One round of a repeated string instruction.
    pub const REPEAT: Self = Self(8);
    /// A conditional branch whose target is not after it.
    pub const BACKWARD: Self = Self(16);

    /// Whether `hint` is set.
    #[inline]
    pub fn has(self, hint: Self) -> bool {
        self.0 & hint.0 != 0
    }

    /// Sets `hint` if `condition` holds.
    #[must_use]
    pub fn with(self, hint: Self, condition: bool) -> Self {
        Self(self.0 | if condition { hint.0 } else { 0 })
    }
}

/// A static instruction. Each list holds at most 255 items.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Instruction<'a> {
    /// Its length in memory, in bytes.
    pub length: u8,
    /// Its computation.
    pub class: Class,
    /// Its effect on control flow. Only the last instruction of a block may branch.
    pub branch: BranchKind,
    /// What else a core may want to know.
    pub hints: Hints,
    /// Its encoding in the trace's instruction set, if known.
    pub bytes: &'a [u8],
    /// The registers that it reads as data. Those that form addresses are in the slots.
    pub sources: &'a [u8],
    /// The registers that it writes.
    pub destinations: &'a [u8],
    /// Its memory operands.
    pub slots: &'a [Slot],
}

impl<'a> Instruction<'a> {
    /// An instruction without operands.
    pub fn new(length: u8, class: Class) -> Self {
        let (branch, hints) = (BranchKind::None, Hints::default());
        Self { length, class, branch, hints, bytes: &[], sources: &[], destinations: &[], slots: &[] }
    }

    /// The same instruction as a branch.
    #[must_use]
    pub fn with_branch(self, branch: BranchKind) -> Self {
        Self { branch, ..self }
    }

    /// The same instruction with these operands.
    #[must_use]
    pub fn with_operands(self, sources: &'a [u8], destinations: &'a [u8], slots: &'a [Slot]) -> Self {
        Self { sources, destinations, slots, ..self }
    }

    /// Appends the record, or returns false if a list is too long for one.
    pub(crate) fn encode(&self, out: &mut Vec<u8>) -> bool {
        let lengths = [self.bytes.len(), self.sources.len(), self.destinations.len(), self.slots.len()];
        out.extend([self.length, self.class as u8, self.branch as u8, self.hints.0]);
        out.extend(lengths.map(|length| length as u8));
        for list in [self.bytes, self.sources, self.destinations, bytemuck::cast_slice(self.slots)] {
            out.extend_from_slice(list);
        }
        lengths.iter().all(|&length| length <= 255)
    }

    #[inline]
    pub(crate) fn decode(cursor: &mut Cursor<'a>) -> Decoded<Self> {
        let [length, class, branch, hints, bytes, sources, destinations, slots] = cursor.array()?;
        Ok(Self {
            length,
            class: Class::decode(class)?,
            branch: BranchKind::decode(branch)?,
            hints: Hints(hints),
            bytes: cursor.take(bytes.into())?,
            sources: cursor.take(sources.into())?,
            destinations: cursor.take(destinations.into())?,
            slots: bytemuck::cast_slice(cursor.take(usize::from(slots) * size_of::<Slot>())?),
        })
    }

    pub(crate) fn check(&self) -> Decoded<()> {
        require(self.length > 0, "an instruction has length 0")?;
        let named = |register: &u8| (1..=MAX_REGISTER).contains(register);
        require(
            self.sources.iter().chain(self.destinations).all(named),
            "a register number is out of range",
        )?;
        let sound = |slot: &Slot| {
            (1..=3).contains(&slot.access)
                && slot.size > 0
                && slot.registers.iter().all(|&r| r <= MAX_REGISTER)
        };
        require(self.slots.iter().all(sound), "a memory slot is malformed")
    }
}
