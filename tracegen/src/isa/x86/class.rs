//! Sorts x86-64 instructions into the trace's classes, by their mnemonics.

use iced_x86::{Instruction, Mnemonic, OpKind, Register};
use rustc_hash::FxHashMap;
use simstrata_format::trace::{BranchKind, Class};

/// Rules for an instruction without vector registers. The first that matches wins.
const SCALAR: &[(Class, &str)] = &[
    (Class::Nop, "nop reservednop endbr* prefetch* pause wait fnop emms vzeroupper rdssp*"),
    (
        Class::Serialize,
        "syscall sysenter int int1 int3 cpuid lfence mfence rdtsc* xgetbv xsave* xrstor* fxsave* fxrstor*",
    ),
    (Class::Move, "mov movzx movsx movsxd movbe movnti push pop"),
    (Class::IntMul, "mul imul mulx crc32 pdep pext"),
    (Class::IntDiv, "div idiv"),
    (Class::FpAdd, "fadd* fsub* fiadd fisub*"),
    (Class::FpMul, "fmul* fimul"),
    (Class::FpDiv, "fdiv* fidiv* fprem*"),
    (Class::FpSqrt, "fsqrt fsin* fcos fptan fpatan f2xm1 fyl2x* fscale"),
    (Class::FpCompare, "fcom* fucom* ficom* ftst fxam"),
    (Class::FpConvert, "fild fist* frndint"),
    (Class::VectorMove, "fld* fst fstp fxch"),
    (Class::VectorAlu, "f* vzeroall"),
];

/// Rules for an instruction with vector registers, without the leading `v` of its mnemonic.
const VECTOR: &[(Class, &str)] = &[
    (Class::FpMulAdd, "fmadd* fmsub* fnmadd* fnmsub* dpp*"),
    (Class::FpAdd, "add* sub* hadd* hsub*"),
    (Class::FpMul, "mul* rcp* rsqrt*"),
    (Class::FpDiv, "div*"),
    (Class::FpSqrt, "sqrt*"),
    (Class::FpCompare, "cmp* comi* ucomi* min* max*"),
    (Class::FpConvert, "cvt* round*"),
    (Class::VectorMul, "pmul* pmadd* psad* mpsad* pclmul* aes* sha* pcmpistr* pcmpestr*"),
    (Class::VectorMove, "movap* movup* movdq* movnt* lddqu"),
];

/// Copies that also merge or reshape when both operands are registers, and are plain with memory.
const VECTOR_LOADS: &str = "movss movsd movd movq movddup broadcast* pbroadcast*";

fn matches(patterns: &str, name: &str) -> bool {
    patterns
        .split(' ')
        .any(|pattern| pattern.strip_suffix('*').map_or(pattern == name, |stem| name.starts_with(stem)))
}

fn by_name(mnemonic: Mnemonic, vector: bool, memory: bool) -> Class {
    let name = format!("{mnemonic:?}").to_lowercase();
    let (rules, name, otherwise) = match vector {
        true => (VECTOR, name.strip_prefix('v').unwrap_or(&name), Class::VectorAlu),
        false => (SCALAR, name.as_str(), Class::IntAlu),
    };
    if vector && memory && matches(VECTOR_LOADS, name) {
        return Class::VectorMove;
    }
    rules.iter().find(|(_, patterns)| matches(patterns, name)).map_or(otherwise, |&(class, _)| class)
}

#[derive(Default)]
pub(super) struct Classifier(FxHashMap<(Mnemonic, bool, bool), Class>);

impl Classifier {
    pub(super) fn class(&mut self, decoded: &Instruction, branch: BranchKind) -> Class {
        if branch != BranchKind::None {
            return Class::Branch;
        }
        let is_vector = |register: Register| register.is_vector_register() || register.is_mm();
        let vector = (0..decoded.op_count()).any(|operand| is_vector(decoded.op_register(operand)));
        let memory = decoded.op_kinds().any(|kind| kind == OpKind::Memory);
        let class = *self
            .0
            .entry((decoded.mnemonic(), vector, memory))
            .or_insert_with(|| by_name(decoded.mnemonic(), vector, memory));
        // Between registers, only a whole copy can be done by renaming.
        let whole_copy = decoded.mnemonic() == Mnemonic::Mov && decoded.op1_register().size() >= 4;
        let computes = class == Class::Move && !memory && !whole_copy && !decoded.is_stack_instruction();
        if computes { Class::IntAlu } else { class }
    }
}

/// Whether the instruction clears a whole register by combining one with itself.
pub(super) fn is_zero_idiom(decoded: &Instruction) -> bool {
    use Mnemonic::*;
    let operands = match decoded.mnemonic() {
        Xor | Sub | Pxor | Xorps | Xorpd | Psubb | Psubw | Psubd | Psubq => {
            (decoded.op0_register(), decoded.op1_register())
        }
        Vpxor | Vxorps | Vxorpd | Vpsubb | Vpsubw | Vpsubd | Vpsubq => {
            (decoded.op1_register(), decoded.op2_register())
        }
        _ => return false,
    };
    operands.0 == operands.1 && operands.0.size() >= 4
}
