/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the parts of the capture tool share. The tool runs inside Valgrind, and only captures:
 * src/record/ring.rs and src/record/stream are the other end of the layouts below. */
#ifndef CAPTURE_H
#define CAPTURE_H

#include "core.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_tooliface.h"

enum {
    CONTROL_BYTES = 8192,
    BUFFER_BYTES = 512 * 1024,
    BUFFERS = 16,
    /* A buffer is handed over once less than this is free. No record is longer. */
    RECORD_BYTES = 32 * 1024,
    CHILD_NAMES = 32,
    CHILD_NAME_BYTES = 64,
    WARNINGS = 8,
    MESSAGE_BYTES = 512,
};

/* What became of the latest instruction that Valgrind could not decode. */
enum { NONE_UNKNOWN, UNKNOWN_AND_HANDLED, UNKNOWN_AND_FATAL };

/* The first word of a record. A higher one is the number of a block's exit, and addresses follow it. */
enum { RECORD_TRANSLATION, RECORD_THREAD, RECORD_NEW_PROGRAM, RECORD_NOTE, FIRST_EXIT };

/* The start of the shared memory. The buffers follow it. The cursor is kept here, so that what
 * was captured survives exec and SIGKILL. */
typedef struct {
    ULong cursor;
    ULong limit;
    /* Where the recorded process has this, to which `cursor` and `limit` are relative. */
    ULong mapped_at;
    ULong recorded_pid;
    ULong children;
    ULong names_used;
    ULong buffers_filled;
    ULong threads;
    ULong name_matches;
    ULong random_state;
    /* Set from when the recorded process leaves one program until it has reached the next. */
    ULong is_between_programs;
    /* The first to count itself here writes `refusal`, and then sets `has_refused`. */
    ULong refusals;
    ULong has_refused;
    ULong warnings_used;
    ULong unknown_instruction;
    ULong unused;
    HChar names[CHILD_NAMES][CHILD_NAME_BYTES];
    HChar refusal[MESSAGE_BYTES];
    HChar warnings[WARNINGS][MESSAGE_BYTES];
    UChar unknown_code[16];
} Control;

static inline Bool starts_with(const HChar *text, const HChar *prefix) {
    return VG_(strncmp)(text, prefix, VG_(strlen)(prefix)) == 0;
}

/* main.c */
extern Control *ring, *shared;
extern Bool recording;
void reach_tracegen(void);
void hand_over_buffer(void);
ULong *reserve_words(SizeT words);
void put_record(ULong kind, ULong value);

/* report.c */
/* Ends the recording without a trace. */
__attribute__((noreturn, format(printf, 1, 2))) void refuse(const HChar *format, ...);
__attribute__((format(printf, 1, 2))) void warn(const HChar *format, ...);
void program_is_running(void);
void program_has_ended(void);
void forget_messages(void);
void check_syscall_is_known(UInt number, SysRes result);
void on_unknown_instruction(Addr address);

/* loader.c */
/* An address in the code of the program's own file. */
extern Addr program_entry;
Bool is_privileged(const HChar *path);
void refuse_if_privileged(const HChar *path);
void refuse_if_sanitiser_starts(const HChar *symbol);

/* memory.c */
void reserve_stack(void);
void pass_on_stack_limit(void);
Addr place_next_mapping_far(SizeT length);
void cancel_far_placement(void);
void watch_for_rewritten_code(UInt number, const UWord *args, SysRes result);

/* exec.c */
void before_exec(UInt number, const UWord *args);
void after_failed_exec(UInt number);
const HChar *on_exec(const HChar *path, const HChar **arguments);

/* names.c */
/* A name that the user gave, with the first function that it has matched and the hash of that one's scopes. */
typedef struct {
    const HChar *text;
    HChar first[150];
    UInt scopes;
    Bool is_ambiguous;
} Name;
Bool is_c_function(const HChar *symbol, const HChar *name);
Bool is_named(Addr entry, const HChar *symbol, Name *name);

/* threads.c */
/* Whose function is watched: the region's, a transaction's or the thread library's, and whether
 * other threads get a turn once it has returned. */
typedef enum { REGIONS, TRANSACTIONS, LIBRARYS, LIBRARYS_AND_YIELDS } Watch;
/* A return that leaves the stack pointer above this ends a watched call. */
extern ULong watched_stack_pointer;
Bool watch_function(const HChar *name, Watch kind);
Int next_watched(Addr entry, Int after);
void on_call(ULong function, ULong stack_pointer, ULong first, ULong second, ULong third);
Bool ends_transaction(Int function);
void on_call_by_second_name(ULong function);
void on_return(ULong stack_pointer, ULong result);
void note_syscall(ThreadId id, UInt number, const UWord *args);
void note_syscall_result(ThreadId id, UInt number, const UWord *args, SysRes result);
void start_threads(void);
void forget_other_threads(void);
void track_threads(void);

/* instrument.c */
IRSB *instrument(VgCallbackClosure *closure, IRSB *in, const VexGuestLayout *layout,
                 const VexGuestExtents *extents, const VexArchInfo *host, IRType guest_word,
                 IRType host_word);

/* quiet.c */
void restore_environment(void);
void fix_startup_randomness(void);
void fix_syscall_randomness(UInt number, const UWord *args, SysRes result);

#endif
