//! Encodings, operands and effects on flags are those of Intel's Software Developer's Manual, volume 2.
//! Register numbers are those of `docs/format.md`.

use simstrata_format::trace::Access::{Load, Modify, Store};
use simstrata_format::trace::{Access, Action, BranchKind, Class, Hints, Slot};

use super::{X86, disassemble};
use crate::isa::{Captured, Isa};

const RAX: u8 = 1;
const RCX: u8 = 2;
const RDX: u8 = 3;
const RBX: u8 = 4;
const RSP: u8 = 5;
const RBP: u8 = 6;
const RSI: u8 = 7;
const RDI: u8 = 8;
const R15: u8 = 16;
const CARRY: u8 = 17;
const FLAGS: u8 = 18;
const X87: u8 = 19;
const MM0: u8 = 24;
const XMM0: u8 = 32;

struct Described {
    class: Class,
    branch: BranchKind,
    hints: Hints,
    sources: Vec<u8>,
    destinations: Vec<u8>,
    slots: Vec<Slot>,
    picks: Vec<u16>,
}

fn bytes(hexadecimal: &str) -> Vec<u8> {
    hexadecimal.split(' ').map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
}

/// Describes an instruction for which the capture tool saw `accesses`, each with its size.
fn describe(hexadecimal: &str, accesses: &[(Access, u16)]) -> Described {
    let capture = |(place, &(access, size)): (u16, &(Access, u16))| Captured {
        place,
        size,
        reads: access.reads(),
        writes: access.writes(),
    };
    let captured: Vec<_> = (0..).zip(accesses).map(capture).collect();
    let (bytes, mut decoder, mut picks) = (bytes(hexadecimal), X86.decoder(), Vec::new());
    let found = decoder.describe(&bytes, &captured, &mut picks);
    assert_eq!((usize::from(found.length), found.bytes), (bytes.len(), &bytes[..]));
    Described {
        class: found.class,
        branch: found.branch,
        hints: found.hints,
        sources: found.sources.to_vec(),
        destinations: found.destinations.to_vec(),
        slots: found.slots.to_vec(),
        picks,
    }
}

fn sorted(mut registers: Vec<u8>) -> Vec<u8> {
    registers.sort_unstable();
    registers
}

#[track_caller]
fn assert_registers(cases: &[(&str, &str, &[u8], &[u8])]) {
    for &(assembly, encoding, sources, destinations) in cases {
        let found = describe(encoding, &[]);
        assert_eq!(sorted(found.sources), sources, "the sources of {assembly}");
        assert_eq!(sorted(found.destinations), destinations, "the destinations of {assembly}");
    }
}

#[test]
fn explicit_and_implicit_registers_have_the_formats_numbers() {
    assert_registers(&[
        ("mov r15, rbx", "49 89 df", &[RBX], &[R15]),
        ("lea rax, [rbx + rcx*4]", "48 8d 04 8b", &[RCX, RBX], &[RAX]),
        ("lea rax, [rip]", "48 8d 05 00 00 00 00", &[], &[RAX]),
        ("mul rbx", "48 f7 e3", &[RAX, RBX], &[RAX, RDX, CARRY, FLAGS]),
        ("div rbx", "48 f7 f3", &[RAX, RDX, RBX], &[RAX, RDX, CARRY, FLAGS]),
        ("addsd xmm0, xmm1", "f2 0f 58 c1", &[XMM0, XMM0 + 1], &[XMM0]),
        ("vaddps ymm0, ymm1, ymm2", "c5 f4 58 c2", &[XMM0 + 1, XMM0 + 2], &[XMM0]),
        ("paddb mm0, mm3", "0f fc c3", &[MM0, MM0 + 3], &[MM0]),
        ("fadd st0, st3", "d8 c3", &[X87], &[X87]),
        ("nop dword [rax]", "0f 1f 00", &[], &[]),
    ]);
}

#[test]
fn a_write_of_8_or_16_bits_reads_the_rest_of_its_register() {
    assert_registers(&[
        ("mov al, bl", "88 d8", &[RAX, RBX], &[RAX]),
        ("mov ax, bx", "66 89 d8", &[RAX, RBX], &[RAX]),
        ("mov eax, ebx", "89 d8", &[RBX], &[RAX]),
    ]);
}

#[test]
fn the_carry_is_apart_from_the_other_flags_and_a_partial_write_merges() {
    assert_registers(&[
        ("add rax, rbx", "48 01 d8", &[RAX, RBX], &[RAX, CARRY, FLAGS]),
        ("adc rax, rbx", "48 11 d8", &[RAX, RBX, CARRY], &[RAX, CARRY, FLAGS]),
        ("inc rax", "48 ff c0", &[RAX], &[RAX, FLAGS]),
        ("rol rax, 1, which writes only CF and OF", "48 d1 c0", &[RAX, FLAGS], &[RAX, CARRY, FLAGS]),
        ("shl rax, cl, which may shift by 0", "48 d3 e0", &[RAX, RCX, CARRY, FLAGS], &[RAX, CARRY, FLAGS]),
        ("cmovz rax, rbx", "48 0f 44 c3", &[RAX, RBX, FLAGS], &[RAX]),
        ("jb", "72 10", &[CARRY], &[]),
        ("jbe", "76 10", &[CARRY, FLAGS], &[]),
    ]);
}

#[test]
fn instructions_fall_into_the_class_of_their_computation() {
    let cases = [
        ("endbr64", "f3 0f 1e fa", Class::Nop),
        ("prefetcht0 [rax]", "0f 18 08", Class::Nop),
        ("mov rax, rbx", "48 89 d8", Class::Move),
        ("movzx eax, byte [rbx]", "0f b6 03", Class::Move),
        ("movzx eax, bl", "0f b6 c3", Class::IntAlu),
        ("mov eax, 1", "b8 01 00 00 00", Class::IntAlu),
        ("imul rax, rbx", "48 0f af c3", Class::IntMul),
        ("idiv ecx", "f7 f9", Class::IntDiv),
        ("subpd xmm0, xmm1", "66 0f 5c c1", Class::FpAdd),
        ("ucomisd xmm0, xmm1", "66 0f 2e c1", Class::FpCompare),
        ("cvtsi2sd xmm0, eax", "f2 0f 2a c0", Class::FpConvert),
        ("mulss xmm0, xmm1", "f3 0f 59 c1", Class::FpMul),
        ("vfmadd231pd ymm0, ymm1, ymm2", "c4 e2 f5 b8 c2", Class::FpMulAdd),
        ("fdiv st0, st1", "d8 f1", Class::FpDiv),
        ("sqrtsd xmm0, xmm1", "f2 0f 51 c1", Class::FpSqrt),
        ("movaps xmm0, xmm1", "0f 28 c1", Class::VectorMove),
        ("movsd xmm0, [rax]", "f2 0f 10 00", Class::VectorMove),
        ("movsd xmm0, xmm1, which merges", "f2 0f 10 c1", Class::VectorAlu),
        ("paddd xmm0, xmm1", "66 0f fe c1", Class::VectorAlu),
        ("aesenc xmm0, xmm1", "66 0f 38 dc c1", Class::VectorMul),
        ("mfence", "0f ae f0", Class::Serialize),
        ("syscall", "0f 05", Class::Serialize),
    ];
    for (assembly, encoding, class) in cases {
        let found = describe(encoding, &[]);
        assert_eq!((found.class, found.branch), (class, BranchKind::None), "{assembly}");
    }
}

#[test]
fn branches_have_their_kind_and_only_conditional_ones_lead_backward() {
    let cases = [
        ("jnz to itself", "75 fe", BranchKind::Conditional, true),
        ("jnz to the next", "75 00", BranchKind::Conditional, false),
        ("jz far back", "0f 84 00 ff ff ff", BranchKind::Conditional, true),
        ("jmp back", "eb f0", BranchKind::Jump, false),
        ("jmp rax", "ff e0", BranchKind::IndirectJump, false),
        ("call", "e8 00 01 00 00", BranchKind::Call, false),
        ("call rax", "ff d0", BranchKind::IndirectCall, false),
        ("ret", "c3", BranchKind::Return, false),
    ];
    for (assembly, encoding, kind, backward) in cases {
        let found = describe(encoding, &[]);
        let found = (found.class, found.branch, found.hints.has(Hints::BACKWARD));
        assert_eq!(found, (Class::Branch, kind, backward), "{assembly}");
    }
}

#[test]
fn registers_that_form_an_address_are_in_the_slot_and_not_among_the_sources() {
    let load = describe("48 8b 04 cb", &[(Load, 8)]); // mov rax, [rbx + rcx*8]
    assert_eq!((load.slots, load.sources), (vec![Slot::new(Load, 8, [RBX, RCX])], vec![]));
    let store = describe("48 89 00", &[(Store, 8)]); // mov [rax], rax
    assert_eq!((store.slots, store.sources), (vec![Slot::new(Store, 8, [RAX, 0])], vec![RAX]));
    let update = describe("01 07", &[(Modify, 4)]); // add [rdi], eax
    assert_eq!((update.slots, update.sources), (vec![Slot::new(Modify, 4, [RDI, 0])], vec![RAX]));
}

#[test]
fn a_push_steps_the_stack_pointer_last_unless_that_is_its_operand() {
    let push = describe("ff 33", &[(Load, 8), (Store, 8)]); // push qword [rbx]
    assert_eq!(push.slots, [Slot::new(Load, 8, [RBX, 0]), Slot::new(Store, 8, [RSP, 0])]);
    assert_eq!(push.picks, [0, 1]);
    let pop = describe("5d", &[(Load, 8)]); // pop rbp
    assert_eq!((pop.sources, pop.destinations), (vec![RSP], vec![RBP, RSP]));
    assert!(push.hints.has(Hints::STACK_STEP) && pop.hints.has(Hints::STACK_STEP));
    assert!(!describe("5c", &[(Load, 8)]).hints.has(Hints::STACK_STEP)); // pop rsp
}

#[test]
fn a_round_of_a_string_copy_is_a_branch_with_a_load_and_a_store() {
    let round = describe("f3 a4", &[(Load, 1), (Store, 1)]); // rep movsb
    assert_eq!(round.slots, [Slot::new(Load, 1, [RSI, 0]), Slot::new(Store, 1, [RDI, 0])]);
    assert_eq!(sorted(round.destinations), [RCX, RSI, RDI]);
    assert!(round.branch == BranchKind::Conditional && round.hints.has(Hints::REPEAT));
    // The last test of the count touches no memory.
    assert_eq!(describe("f3 a4", &[]).slots, []);
}

#[test]
fn slots_follow_the_hardware_where_the_captured_accesses_do_not() {
    let lanes = describe("c4 e2 75 2c 00", &[(Load, 4); 8]); // vmaskmovps ymm0, ymm1, [rax]
    assert_eq!((lanes.slots, lanes.picks), (vec![Slot::new(Load, 32, [RAX, 0])], vec![0]));
    let scratch = describe("48 0f a3 d8", &[(Store, 8), (Load, 1)]); // bt rax, rbx
    assert_eq!((scratch.slots, scratch.picks), (vec![], vec![]));
    let gather = describe("c4 e2 69 90 04 88", &[(Load, 4); 4]); // vpgatherdd xmm0, [rax + xmm1*4], xmm2
    assert_eq!(gather.slots, [Slot::new(Load, 4, [RAX, XMM0 + 1]); 4]);
    assert_eq!(gather.picks, [0, 1, 2, 3]);
}

#[test]
fn only_a_whole_register_combined_with_itself_is_a_zero_idiom() {
    let cases = [
        ("xor eax, eax", "31 c0", true),
        ("vpxor xmm0, xmm1, xmm1", "c5 f1 ef c1", true),
        ("xor al, al", "30 c0", false),
        ("xor eax, ebx", "31 d8", false),
        ("vpxor xmm0, xmm0, xmm1", "c5 f9 ef c1", false),
    ];
    for (assembly, encoding, is_idiom) in cases {
        assert_eq!(describe(encoding, &[]).hints.has(Hints::ZERO_IDIOM), is_idiom, "{assembly}");
    }
    // A core without the trick still waits for the register.
    assert_eq!(describe("31 c0", &[]).sources, [RAX]);
}

#[test]
fn a_lock_prefix_or_an_exchange_with_memory_is_atomic() {
    let cases = [
        ("lock xadd [rdi], eax", "f0 0f c1 07", true, false),
        ("lock cmpxchg [rdi], edx", "f0 0f b1 17", true, true),
        ("xchg [rdi], eax", "87 07", true, true),
        ("add [rdi], eax", "01 07", false, false),
    ];
    for (assembly, encoding, is_atomic, is_swap) in cases {
        let hints = describe(encoding, &[(Modify, 4)]).hints;
        assert_eq!(
            (hints.has(Hints::ATOMIC), X86.is_swap(&bytes(encoding))),
            (is_atomic, is_swap),
            "{assembly}"
        );
    }
    assert!(!describe("48 87 d8", &[]).hints.has(Hints::ATOMIC)); // xchg rax, rbx
}

#[test]
fn bytes_that_are_not_one_instruction_do_nothing() {
    let two_rotations = describe("48 c1 c7 03 48 c1 c7 0d", &[]);
    assert_eq!((two_rotations.class, two_rotations.destinations), (Class::Nop, vec![]));
}

#[test]
fn marks_pauses_short_branches_and_the_stack_are_recognised() {
    let marks =
        ["01", "02", "03", "04"].map(|number| X86.mark(&bytes(&format!("0f 1f 80 {number} 52 54 53"))));
    assert_eq!(marks, [Some(Action::RegionBegin), Some(Action::RegionEnd), Some(Action::Transaction), None]);
    assert_eq!(["f3 90", "90"].map(|encoding| X86.is_pause(&bytes(encoding))), [true, false]);
    let targets = ["74 fa", "eb fa"].map(|encoding| X86.short_branch_target(&bytes(encoding), 0x1004));
    assert_eq!(targets, [Some(0x1000), None]);
    let on_stack = [[RSP, RCX], [RBP, 0], [RBP, RCX], [RAX, 0]];
    let on_stack = on_stack.map(|registers| X86.is_on_stack(Slot::new(Store, 8, registers)));
    assert_eq!(on_stack, [true, true, false, false]);
}

#[test]
fn only_an_instruction_that_some_processor_runs_for_a_program_is_named() {
    let name = |encoding| X86.name_if_legal(&bytes(encoding));
    assert_eq!(name("62 f1 74 48 58 c2 c3").unwrap(), "`vaddps zmm0, zmm1, zmm2` (AVX512F)");
    assert_eq!(name("cd 80").unwrap(), "`int 0x80`");
    // ud2, hlt, and push es, which 64-bit mode lacks.
    assert_eq!(["0f 0b", "f4", "06"].map(name), [None, None, None]);
}

#[test]
fn disassembly_gives_a_branchs_absolute_target() {
    assert_eq!(disassemble(&bytes("e8 fb 00 00 00"), 0x1000), "call 0x1100");
}
