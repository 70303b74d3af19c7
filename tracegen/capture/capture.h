/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the parts of the capture tool share. The tool runs inside Valgrind, and only captures:
 * src/record/ring.rs and src/record/stream are the other end of the layouts below. */
#ifndef CAPTURE_H
#define CAPTURE_H

#include "pub_tool_basics.h"
#include "pub_tool_tooliface.h"

enum {
    CONTROL_BYTES = 4096,
    BUFFER_BYTES = 512 * 1024,
    BUFFERS = 16,
    /* A buffer is handed over once less than this is free. No record is longer. */
    RECORD_BYTES = 32 * 1024,
    CHILD_NAMES = 32,
    CHILD_NAME_BYTES = 64,
};

/* The first word of a record. A higher one is the number of a block's exit, and addresses follow it. */
enum { RECORD_TRANSLATION, RECORD_THREAD, RECORD_NEW_PROGRAM, RECORD_NOTE, FIRST_EXIT };

/* The first page of the shared memory. The buffers follow it. The cursor is kept here, so that what
 * was captured survives exec and SIGKILL. */
typedef struct {
    ULong cursor;
    ULong limit;
    /* Where the recorded process has this page, to which `cursor` and `limit` are relative. */
    ULong mapped_at;
    ULong recorded_pid;
    ULong children;
    ULong names_used;
    ULong buffers_filled;
    ULong threads;
    ULong name_matches;
    ULong random_state;
    ULong unused[6];
    HChar names[CHILD_NAMES][CHILD_NAME_BYTES];
} Control;

/* main.c */
extern Control *ring;
extern Bool recording;
void hand_over_buffer(void);
ULong *reserve_words(SizeT words);
void put_record(ULong kind, ULong value);

/* threads.c */
/* A return that leaves the stack pointer above this ends a watched call. */
extern ULong watched_stack_pointer;
Bool watch_function(const HChar *name, Bool yields);
Int next_watched(Addr entry, Int after);
void on_call(ULong function, ULong stack_pointer, ULong first, ULong second, ULong third);
void on_return(ULong stack_pointer, ULong result);
void note_syscall(ThreadId id, UInt number, const UWord *args);
void note_syscall_result(ThreadId id, UInt number, const UWord *args, SysRes result);
void start_threads(void);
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
