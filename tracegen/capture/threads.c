/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Notes what threads do to each other: their starts and ends, futexes, and the calls and returns of the
 * functions that tracegen watches. src/record/threads decides what it all means. */
#include "capture.h"

#include "libvex_guest_amd64.h"
#include "pub_tool_debuginfo.h"
#include "pub_tool_libcassert.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_machine.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_threadstate.h"
#include "pub_tool_vki.h"
#include "pub_tool_vkiscnums.h"

enum { NOTE_CALL, NOTE_RETURN, NOTE_CREATE, NOTE_EXIT, NOTE_SLEEP, NOTE_WOKEN, NOTE_WAKE, NOTE_YIELD };
enum { MAX_WATCHED = 128, MAX_DEPTH = 32, FUTEX_COMMAND = 127 };
/* Valgrind is given room for more, since a thread keeps its place there for a moment after it has ended. */
enum { MAX_ALIVE = 2047 };

typedef struct {
    Name name;
    Watch kind;
} Watched;

typedef struct {
    ULong function, stack_pointer, arguments[2];
} Call;

typedef struct {
    ULong number;
    /* The word that the kernel clears when the thread ends, and that of the thread that it is creating. */
    ULong exit_word, child_exit_word;
    UInt depth;
    Call calls[MAX_DEPTH];
} Thread;

static Watched watched[MAX_WATCHED];
static UInt watched_count;
static Thread *threads, *running;
static ULong announced = ~0ULL;
static UInt alive;

ULong watched_stack_pointer = ~0ULL;

Bool watch_function(const HChar *name, Watch kind) {
    tl_assert(watched_count < MAX_WATCHED);
    watched[watched_count++] = (Watched){{name}, kind};
    return True;
}

Bool ends_transaction(Int function) { return watched[function].kind == TRANSACTIONS; }

/* The next watched function after number `after` that starts at `entry`, or -1. */
Int next_watched(Addr entry, Int after) {
    const HChar *symbol;
    DiEpoch epoch = VG_(current_DiEpoch)();
    if (!VG_(get_fnname_if_entry)(epoch, entry, &symbol) || !VG_(get_fnname_raw)(epoch, entry, &symbol))
        return -1;
    refuse_if_sanitiser_starts(symbol);
    for (Int function = after + 1; function < (Int)watched_count; function++) {
        Name *name = &watched[function].name;
        Bool is_users = watched[function].kind == REGIONS || ends_transaction(function);
        if (is_users ? is_named(entry, symbol, name) : is_c_function(symbol, name->text))
            return function;
    }
    return -1;
}

static void announce(const Thread *thread) {
    if (thread->number != announced)
        put_record(RECORD_THREAD, announced = thread->number);
}

static void put_note(const Thread *thread, ULong kind, ULong first, ULong second) {
    announce(thread);
    ULong *words = reserve_words(4);
    words[0] = RECORD_NOTE;
    words[1] = kind;
    words[2] = first;
    words[3] = second;
    ring->cursor = (ULong)(words + 4);
}

static void watch_latest_call(void) {
    watched_stack_pointer = running->depth > 0 ? running->calls[running->depth - 1].stack_pointer : ~0ULL;
}

void on_call(ULong function, ULong stack_pointer, ULong first, ULong second, ULong third) {
    if (!recording || running->depth == MAX_DEPTH)
        return;
    /* Neither a loop that starts at a function's first instruction nor recursion is a new call. */
    for (UInt depth = 0; depth < running->depth; depth++)
        if (running->calls[depth].function == function)
            return;
    running->calls[running->depth++] = (Call){function, stack_pointer, {first, second}};
    watch_latest_call();
    put_note(running, NOTE_CALL | function << 8 | (ULong)(UInt)third << 32, first, second);
}

/* A call is one transaction, however many names fit it. This only tells tracegen that the name was seen. */
void on_call_by_second_name(ULong function) {
    if (recording)
        put_note(running, NOTE_CALL | function << 8, 0, 0);
}

static void end_turn(void) {
    UInt blocks_left = 0;
    VG_(set_shadow_regs_area)(VG_(get_running_tid)(), 0, offsetof(VexGuestAMD64State, host_EvC_COUNTER),
                              sizeof blocks_left, (const UChar *)&blocks_left);
}

/* A return from further up the stack ends the calls that an exception or longjmp has left. */
void on_return(ULong stack_pointer, ULong result) {
    while (recording && running->depth > 0 && running->calls[running->depth - 1].stack_pointer < stack_pointer) {
        const Call *call = &running->calls[--running->depth];
        put_note(running, NOTE_RETURN | call->function << 8 | (ULong)(UInt)result << 32, call->arguments[0],
                 call->arguments[1]);
        /* Valgrind runs one thread at a time, for 100,000 blocks. A replay keeps the order of signals, so
         * they must alternate between threads as they would on many cores. */
        if (watched[call->function].kind == LIBRARYS_AND_YIELDS && ring->threads > 0)
            end_turn();
    }
    watch_latest_call();
}

static void on_thread_create(ThreadId parent, ThreadId child) {
    if (++alive > MAX_ALIVE)
        refuse("the program has more than 2,047 threads alive at once, which is the limit");
    if (!recording || parent == VG_INVALID_THREADID)
        return;
    threads[child] = (Thread){.number = ++ring->threads, .exit_word = threads[parent].child_exit_word};
    put_note(&threads[parent], NOTE_CREATE, threads[child].number, 0);
}

static void on_thread_exit(ThreadId thread) {
    ULong handle;
    alive--;
    if (!recording || ring->threads == 0)
        return;
    /* A pthread_t is the address of the thread's control block, which is its FS base. */
    VG_(get_shadow_regs_area)(thread, (UChar *)&handle, 0, offsetof(VexGuestAMD64State, guest_FS_CONST),
                              sizeof handle);
    put_note(&threads[thread], NOTE_EXIT, handle, threads[thread].exit_word);
}

static void on_thread_run(ThreadId thread, ULong blocks_dispatched) {
    forget_messages();
    if (!recording)
        return;
    running = &threads[thread];
    announce(running);
    watch_latest_call();
}

static Bool is_sleep(UInt number, const UWord *args) {
    UWord command = args[1] & FUTEX_COMMAND;
    return number == __NR_futex && (command == VKI_FUTEX_WAIT || command == VKI_FUTEX_WAIT_BITSET);
}

void note_syscall(ThreadId id, UInt number, const UWord *args) {
    Thread *thread = &threads[id];
    if (number == __NR_clone)
        thread->child_exit_word = args[0] & VKI_CLONE_CHILD_CLEARTID ? args[3] : 0;
    else if (ring->threads == 0)
        return;
    else if (number == __NR_futex)
        put_note(thread, is_sleep(number, args) ? NOTE_SLEEP : NOTE_WAKE, args[0], 0);
    else if (number == __NR_sched_yield || number == __NR_nanosleep || number == __NR_clock_nanosleep)
        put_note(thread, NOTE_YIELD, 0, 0);
}

void note_syscall_result(ThreadId id, UInt number, const UWord *args, SysRes result) {
    if (ring->threads > 0 && is_sleep(number, args) && (!sr_isError(result) || sr_Err(result) == VKI_EAGAIN))
        put_note(&threads[id], NOTE_WOKEN, args[0], 0);
}

void start_threads(void) { threads = VG_(calloc)("threads", VG_N_THREADS, sizeof *threads); }

void forget_other_threads(void) { alive = 1; }

void track_threads(void) {
    VG_(track_pre_thread_ll_create)(on_thread_create);
    VG_(track_pre_thread_ll_exit)(on_thread_exit);
    VG_(track_start_client_code)(on_thread_run);
}
