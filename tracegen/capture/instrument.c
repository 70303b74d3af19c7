/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Describes each translation once, and makes it write its exit's number and its addresses to the ring.
 *
 * A translation record is, in words: its kind, its length, its address, five counts (instructions,
 * accesses, exits, bytes of the function's name, bytes of the object's name), a word for each
 * instruction (its length), a word for each access (instruction, size << 16, kind << 32), two for each
 * exit (instructions, accesses << 16; the target, or 0), and then the code and the two names.
 *
 * An atomic access is followed by two of kind VALUE, which capture its word before and after it. */
#include "capture.h"

#include "libvex_guest_amd64.h"
#include "pub_tool_debuginfo.h"
#include "pub_tool_libcassert.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcfile.h"
#include "pub_tool_machine.h"

enum { MAX_INSTRUCTIONS = 128, MAX_ACCESSES = 1536, MAX_EXITS = 384, MAX_NAME = 2048, HEAD_WORDS = 8 };
enum { LOAD = 1, STORE = 2, VALUE = 4 };

typedef struct {
    IRSB *out;
    /* Where this execution's record starts. */
    IRExpr *record;
    /* The number of accesses for which the cursor was last moved, or -1. */
    Int committed;
    UInt instructions, accesses, exits, code_bytes;
    ULong lengths[MAX_INSTRUCTIONS];
    ULong access_words[MAX_ACCESSES];
    IRExpr *access_addresses[MAX_ACCESSES];
    ULong exit_words[2 * MAX_EXITS];
} Translation;

static Translation current;
static ULong next_exit = FIRST_EXIT;

static IRExpr *constant(ULong value) { return IRExpr_Const(IRConst_U64(value)); }

static IRExpr *bind(IRType type, IRExpr *value) {
    IRTemp temporary = newIRTemp(current.out->tyenv, type);
    addStmtToIRSB(current.out, IRStmt_WrTmp(temporary, value));
    return IRExpr_RdTmp(temporary);
}

static IRExpr *load_word(const ULong *place) {
    return bind(Ity_I64, IRExpr_Load(Iend_LE, Ity_I64, constant((ULong)place)));
}

static void store_word(IRExpr *place, IRExpr *value) {
    addStmtToIRSB(current.out, IRStmt_Store(Iend_LE, place, value));
}

static IRExpr *record_word(UInt word) {
    return bind(Ity_I64, IRExpr_Binop(Iop_Add64, current.record, constant(word * sizeof(ULong))));
}

static void begin_record(void) {
    IRDirty *call = unsafeIRDirty_0_N(0, "hand_over_buffer", VG_(fnptr_to_fnentry)(hand_over_buffer),
                                      mkIRExprVec_0());
    IRExpr *limit = load_word(&ring->limit);
    call->guard = bind(Ity_I1, IRExpr_Binop(Iop_CmpLE64U, limit, load_word(&ring->cursor)));
    call->mFx = Ifx_Modify;
    call->mAddr = constant((ULong)ring);
    call->mSize = 2 * sizeof(ULong);
    addStmtToIRSB(current.out, IRStmt_Dirty(call));
    current.record = load_word(&ring->cursor);
}

/* A guarded access is captured whatever its guard: hardware looks up the cache for masked lanes too. */
static void add_access(IRExpr *address, ULong size, ULong kind) {
    ULong instruction = current.instructions - 1;
    if (current.instructions == 0)
        return;
    if (current.accesses > 0 && (kind & STORE)) {
        ULong *last = &current.access_words[current.accesses - 1];
        if ((*last & 0xffff) == instruction && eqIRAtom(current.access_addresses[current.accesses - 1], address)) {
            *last |= kind << 32;
            return;
        }
    }
    tl_assert(current.accesses < MAX_ACCESSES);
    current.access_words[current.accesses] = instruction | size << 16 | kind << 32;
    current.access_addresses[current.accesses++] = address;
    store_word(record_word(current.accesses), address);
}

/* Completes the record as if the exit were taken. If it is not, a later exit overwrites it. */
static void add_exit(const IRConst *target) {
    tl_assert(current.exits < MAX_EXITS);
    current.exit_words[2 * current.exits] = current.instructions | (ULong)current.accesses << 16;
    current.exit_words[2 * current.exits + 1] = target != NULL ? target->Ico.U64 : 0;
    store_word(current.record, constant(next_exit + current.exits++));
    if (current.committed != (Int)current.accesses)
        store_word(constant((ULong)&ring->cursor), record_word(1 + current.accesses));
    current.committed = (Int)current.accesses;
}

static ULong size_of(const IRExpr *value) { return sizeofIRType(typeOfIRExpr(current.out->tyenv, value)); }

static void capture(const IRStmt *statement) {
    switch (statement->tag) {
    case Ist_IMark:
        /* An instruction that Valgrind cannot decode has length 0, and does not run. */
        if (statement->Ist.IMark.len > 0) {
            tl_assert(current.instructions < MAX_INSTRUCTIONS);
            current.lengths[current.instructions++] = statement->Ist.IMark.len;
            current.code_bytes += statement->Ist.IMark.len;
        }
        break;
    case Ist_WrTmp: {
        const IRExpr *value = statement->Ist.WrTmp.data;
        if (value->tag == Iex_Load)
            add_access(value->Iex.Load.addr, size_of(value), LOAD);
        break;
    }
    case Ist_Store:
        add_access(statement->Ist.Store.addr, size_of(statement->Ist.Store.data), STORE);
        break;
    case Ist_LoadG: {
        IRType widened, loaded;
        typeOfIRLoadGOp(statement->Ist.LoadG.details->cvt, &widened, &loaded);
        add_access(statement->Ist.LoadG.details->addr, sizeofIRType(loaded), LOAD);
        break;
    }
    case Ist_StoreG:
        add_access(statement->Ist.StoreG.details->addr, size_of(statement->Ist.StoreG.details->data), STORE);
        break;
    case Ist_CAS: {
        const IRCAS *swap = statement->Ist.CAS.details;
        add_access(swap->addr, size_of(swap->dataLo) * (swap->dataHi != NULL ? 2 : 1), LOAD | STORE);
        break;
    }
    case Ist_Dirty: {
        const IRDirty *call = statement->Ist.Dirty.details;
        if (call->mFx != Ifx_None)
            add_access(call->mAddr, call->mSize,
                       (call->mFx != Ifx_Write ? LOAD : 0) | (call->mFx != Ifx_Read ? STORE : 0));
        break;
    }
    case Ist_Exit:
        /* An alignment check that fails is a fault, and a block that faults is not recorded. */
        if (statement->Ist.Exit.jk != Ijk_SigSEGV)
            add_exit(statement->Ist.Exit.dst);
        break;
    default:
        break;
    }
}

static IRExpr *widened(IRType type, IRExpr *value) {
    IROp widen = type == Ity_I8 ? Iop_8Uto64 : type == Ity_I16 ? Iop_16Uto64 : Iop_32Uto64;
    return type == Ity_I64 ? value : bind(Ity_I64, IRExpr_Unop(widen, value));
}

/* Only one thread runs at a time, so the word still holds what the swap left. */
static void capture_values(const IRCAS *swap) {
    IRType type = typeOfIRTemp(current.out->tyenv, swap->oldLo);
    add_access(widened(type, IRExpr_RdTmp(swap->oldLo)), 0, VALUE);
    add_access(widened(type, bind(type, IRExpr_Load(Iend_LE, type, swap->addr))), 0, VALUE);
}

#define REGISTER(name) bind(Ity_I64, IRExpr_Get(offsetof(VexGuestAMD64State, guest_##name), Ity_I64))

static void watch_calls(Addr entry) {
    UInt transactions = 0;
    for (Int function = next_watched(entry, -1); function >= 0; function = next_watched(entry, function)) {
        if (ends_transaction(function) && transactions++ > 0) {
            addStmtToIRSB(current.out, IRStmt_Dirty(unsafeIRDirty_0_N(0, "on_call_by_second_name",
                                                                      VG_(fnptr_to_fnentry)(on_call_by_second_name),
                                                                      mkIRExprVec_1(constant(function)))));
            continue;
        }
        IRExpr **args = mkIRExprVec_5(constant(function), REGISTER(RSP), REGISTER(RDI), REGISTER(RSI), REGISTER(RDX));
        addStmtToIRSB(current.out, IRStmt_Dirty(unsafeIRDirty_0_N(0, "on_call", VG_(fnptr_to_fnentry)(on_call), args)));
    }
}

/* Any function may be the one that returns from a watched call, since that may have jumped to it. */
static void watch_return(void) {
    IRExpr *stack_pointer = REGISTER(RSP), *limit = load_word(&watched_stack_pointer);
    IRDirty *call = unsafeIRDirty_0_N(0, "on_return", VG_(fnptr_to_fnentry)(on_return),
                                      mkIRExprVec_2(stack_pointer, REGISTER(RAX)));
    call->guard = bind(Ity_I1, IRExpr_Binop(Iop_CmpLT64U, limit, stack_pointer));
    addStmtToIRSB(current.out, IRStmt_Dirty(call));
}

static SizeT copy_name(HChar *to, const HChar *name) {
    SizeT length = VG_(strnlen)(name, MAX_NAME);
    VG_(memcpy)(to, name, length);
    return length;
}

static void describe(Addr address) {
    SizeT lists = current.instructions + current.accesses + 2 * current.exits;
    ULong *head = reserve_words(HEAD_WORDS + lists + (current.code_bytes + 2 * MAX_NAME) / sizeof(ULong) + 1);
    ULong *words = head + HEAD_WORDS;
    VG_(memcpy)(words, current.lengths, current.instructions * sizeof(ULong));
    words += current.instructions;
    VG_(memcpy)(words, current.access_words, current.accesses * sizeof(ULong));
    words += current.accesses;
    VG_(memcpy)(words, current.exit_words, 2 * current.exits * sizeof(ULong));
    HChar *text = (HChar *)(head + HEAD_WORDS + lists);
    VG_(memcpy)(text, (const void *)address, current.code_bytes);
    text += current.code_bytes;
    const HChar *name;
    DiEpoch epoch = VG_(current_DiEpoch)();
    text += head[6] = VG_(get_fnname)(epoch, address, &name) ? copy_name(text, name) : 0;
    text += head[7] = VG_(get_objname)(epoch, address, &name) ? copy_name(text, VG_(basename)(name)) : 0;
    head[0] = RECORD_TRANSLATION;
    head[1] = (text - (HChar *)head + sizeof(ULong) - 1) / sizeof(ULong);
    head[2] = address;
    head[3] = current.instructions;
    head[4] = current.accesses;
    head[5] = current.exits;
    ring->cursor = (ULong)(head + head[1]);
    next_exit += current.exits;
}

/* Ends a translation within a run of gathers, of xsave or of their kin, since the whole of such a run would not fit
 * in Valgrind's working memory. An ordinary instruction has too few statements to end one. */
STAND_IN(disInstr_AMD64, Decoded, IRSB *block, const UChar *code, Long offset, Addr address, VexArch architecture,
         const VexArchInfo *processor, const VexAbiInfo *abi, VexEndness order, Bool explains) {
    enum { LONG_INSTRUCTION = 24, LONG_BLOCK = 800 };
    Int statements_before = block->stmts_used;
    Decoded decoded = REAL(disInstr_AMD64)(block, code, offset, address, architecture, processor, abi, order, explains);
    if (decoded.next == DECODE_ON && block->stmts_used - statements_before > LONG_INSTRUCTION &&
        block->stmts_used > LONG_BLOCK) {
        decoded.next = DECODE_NO_MORE;
        decoded.jump = Ijk_Boring;
    }
    return decoded;
}

IRSB *instrument(VgCallbackClosure *closure, IRSB *in, const VexGuestLayout *layout,
                 const VexGuestExtents *extents, const VexArchInfo *host, IRType guest_word,
                 IRType host_word) {
    if (in->jumpkind == Ijk_NoDecode)
        addStmtToIRSB(in, IRStmt_Dirty(unsafeIRDirty_0_N(0, "on_unknown_instruction",
                                                         VG_(fnptr_to_fnentry)(on_unknown_instruction),
                                                         mkIRExprVec_1(in->next))));
    if (!recording)
        return in;
    /* tracegen turns chasing off, so a translation is one run of consecutive bytes. */
    tl_assert(extents->n_used == 1);
    current.out = deepCopyIRSBExceptStmts(in);
    current.instructions = current.accesses = current.exits = current.code_bytes = 0;
    current.committed = -1;
    Int next = 0;
    /* What precedes the first instruction is Valgrind's own check for changed code. */
    for (; next < in->stmts_used && in->stmts[next]->tag != Ist_IMark; next++)
        addStmtToIRSB(current.out, in->stmts[next]);
    watch_calls(extents->base[0]);
    begin_record();
    for (; next < in->stmts_used; next++) {
        capture(in->stmts[next]);
        addStmtToIRSB(current.out, in->stmts[next]);
        if (in->stmts[next]->tag == Ist_CAS)
            capture_values(in->stmts[next]->Ist.CAS.details);
    }
    add_exit(in->next->tag == Iex_Const ? in->next->Iex.Const.con : NULL);
    if (in->jumpkind == Ijk_Ret)
        watch_return();
    describe(extents->base[0]);
    return current.out;
}
