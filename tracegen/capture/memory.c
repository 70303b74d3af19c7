/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Lets the program use memory as the kernel would: a stack as deep as its limit, mappings of any size, and code
 * that it rewrites. Valgrind manages only the first 128 GiB, and keeps its own data and the stack in the upper half. */
#include "capture.h"

#include "pub_tool_aspacemgr.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcproc.h"
#include "pub_tool_vkiscnums.h"

#define STACK_BYTES (32ULL << 30)
#define VALGRINDS_HALF (64ULL << 30)
/* Valgrind regards these addresses as reserved, and grants them only to a mapping that asks for them. */
#define FAR_START (1ULL << 40)
#define FAR_END (0x70ULL << 40)

/* Valgrind fixes the stack's size at the start, at 16 MiB or less. A program may raise its limit later, so it
 * gets all the room at once, which costs nothing, and the limit applies as the stack grows. */
void reserve_stack(void) { VG_(clo_main_stacksize) = STACK_BYTES; }

STAND_IN(vgPlain_am_extend_into_adjacent_reservation_client, const NSegment *, Addr start, SSizeT growth,
         Bool *overflows) {
    ULong limit = VG_(client_rlimit_stack).rlim_cur;
    /* Only the stack grows downward. */
    if (growth < 0 && VG_(clstk_end) - (start + growth) >= limit) {
        if (recording)
            warn("the program's stack overflowed its limit of %'llu KiB, which `ulimit -s` sets", limit >> 10);
        *overflows = True;
        return NULL;
    }
    const NSegment *grown = REAL(vgPlain_am_extend_into_adjacent_reservation_client)(start, growth, overflows);
    if (growth < 0 && grown == NULL && *overflows)
        refuse("the program's stack grew past %llu GiB, which is the limit", STACK_BYTES >> 30);
    return grown;
}

/* Valgrind only pretends to set this limit, so the next program would not inherit it. */
void pass_on_stack_limit(void) { VG_(setrlimit)(VKI_RLIMIT_STACK, &VG_(client_rlimit_stack)); }

/* The first far address with room for `length` bytes, or 0. */
static Addr far_room(SizeT length) {
    for (Addr start = FAR_START; start < FAR_END && length <= FAR_END - start;) {
        const NSegment *segment = VG_(am_find_nsegment)(start);
        if (segment == NULL)
            break;
        if (segment->kind == SkResvn && segment->end - start >= length - 1)
            return start;
        start = segment->end + 1;
    }
    return 0;
}

/* Valgrind's advice for a mapping that may lie anywhere, unless it has none or would use up its own half. */
static Addr low_or_far(Addr advice, SizeT length, Bool *is_granted) {
    if (length == 0 || (*is_granted && advice < VALGRINDS_HALF))
        return advice;
    advice = far_room(length);
    *is_granted = advice != 0;
    return advice;
}

STAND_IN(vgPlain_am_get_advisory, Addr, const MapRequest *request, Bool for_program, Bool *is_granted) {
    Addr advice = REAL(vgPlain_am_get_advisory)(request, for_program, is_granted);
    if (for_program && request->kind == PLACE_FIXED && !*is_granted && request->length > 0 && recording)
        warn("the program asked for memory at 0x%lx, which the recorder has, and was refused", request->start);
    if (!for_program || request->kind == PLACE_FIXED || (*is_granted && advice == request->start))
        return advice;
    return low_or_far(advice, request->length, is_granted);
}

static Addr next_place;

/* Later cores ignore the address that their loader is given, and ask for advice instead. */
Addr place_next_mapping_far(SizeT length) { return next_place = far_room(length); }

void cancel_far_placement(void) { next_place = 0; }

STAND_IN(vgPlain_am_get_advisory_client_simple, Addr, Addr start, SizeT length, Bool *is_granted) {
    Addr advice = REAL(vgPlain_am_get_advisory_client_simple)(start, length, is_granted);
    return start != 0 ? advice : next_place != 0 ? next_place : low_or_far(advice, length, is_granted);
}

/* Valgrind notices rewritten code only outside files. But a compiler at run time may map one file twice, to write
 * and to run, and a program may patch itself. From the first sign of either, all new translations check their code. */
void watch_for_rewritten_code(UInt number, const UWord *args, SysRes result) {
    if ((number != __NR_mmap && number != __NR_mprotect) || sr_isError(result) || !(args[2] & VKI_PROT_EXEC))
        return;
    Addr start = number == __NR_mmap ? sr_Res(result) : args[0];
    const NSegment *segment = VG_(am_find_nsegment)(start);
    Bool may_change = number == __NR_mprotect || (args[2] & VKI_PROT_WRITE) || (args[3] & VKI_MAP_SHARED);
    if (segment != NULL && segment->kind == SkFileC && may_change) {
        VG_(clo_smc_check) = CHECK_ALL_CODE;
        VG_(discard_translations)(start, args[1], "watch_for_rewritten_code");
    }
}
