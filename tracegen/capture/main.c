/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The capture tool's life: options, the shared ring, and fork. */
#include "capture.h"

#include "pub_tool_aspacemgr.h"
#include "pub_tool_clientstate.h"
#include "pub_tool_libcassert.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcfile.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_libcproc.h"
#include "pub_tool_options.h"
#include "pub_tool_threadstate.h"
#include "pub_tool_vki.h"
#include "pub_tool_vkiscnums.h"
#include "pub_tool_xarray.h"

#define RING_BYTES (CONTROL_BYTES + (SizeT)BUFFERS * BUFFER_BYTES)

/* Two views of the shared memory. A forked child swaps `ring` for private memory, and keeps `shared`. */
Control *ring, *shared;
Bool recording;

/* Files are named by path, as /proc/PID/fd/N, because no descriptor of ours outlives an exec. */
static const HChar *ring_path, *filled_path, *freed_path, *child_name, *tool_path;
static Long occurrence = 1;
static Bool real_random;
static Int filled_fd = -1, freed_fd = -1;

static Int open_or_exit(const HChar *path, Int flags) {
    Int fd = VG_(fd_open)(path, flags, 0);
    if (fd < 0 && shared != NULL)
        refuse("the recorder cannot open %s; is `ulimit -n` low?", path);
    /* tracegen notices that the program did not arrive. */
    if (fd < 0)
        VG_(exit)(2);
    return fd;
}

static Control *map_shared(Int fd, SizeT bytes) {
    SysRes mapped = VG_(am_shared_mmap_file_float_valgrind)(bytes, VKI_PROT_READ | VKI_PROT_WRITE, fd, 0);
    tl_assert2(!sr_isError(mapped), "out of memory");
    return (Control *)sr_Res(mapped);
}

/* Loading the program can fail, and Valgrind does that before it hands out the options. */
void reach_tracegen(void) {
    static const HChar flag[] = "--ring=";
    for (Word i = 0; ring_path == NULL && i < VG_(sizeXA)(VG_(args_for_valgrind)); i++) {
        const HChar *arg = *(HChar **)VG_(indexXA)(VG_(args_for_valgrind), i);
        if (starts_with(arg, flag))
            ring_path = arg + sizeof flag - 1;
    }
    tl_assert(ring_path != NULL);
    Int fd = open_or_exit(ring_path, VKI_O_RDWR);
    shared = map_shared(fd, CONTROL_BYTES);
    VG_(close)(fd);
    program_is_running();
}

static ULong buffer_start(void) {
    return (ULong)ring + CONTROL_BYTES + ring->buffers_filled % BUFFERS * BUFFER_BYTES;
}

static void place_cursor(ULong used) {
    ring->limit = buffer_start() + BUFFER_BYTES - RECORD_BYTES;
    ring->cursor = buffer_start() + used;
    ring->mapped_at = (ULong)ring;
}

void hand_over_buffer(void) {
    if (recording) {
        ULong used = ring->cursor - buffer_start();
        UChar token;
        /* Either call fails only if tracegen is gone, and then nobody wants the rest. */
        if (VG_(write)(filled_fd, &used, sizeof used) != sizeof used || VG_(read)(freed_fd, &token, 1) != 1)
            VG_(exit)(2);
        ring->buffers_filled++;
    }
    place_cursor(0);
}

/* Room for a record. It counts only once the caller has moved the cursor past it. */
ULong *reserve_words(SizeT words) {
    tl_assert(words * sizeof(ULong) <= RECORD_BYTES);
    if (ring->cursor >= ring->limit)
        hand_over_buffer();
    return (ULong *)ring->cursor;
}

void put_record(ULong kind, ULong value) {
    ULong *words = reserve_words(2);
    words[0] = kind;
    words[1] = value;
    ring->cursor = (ULong)(words + 2);
}

static void on_fork_parent(ThreadId thread) {
    if (recording)
        ring->children++;
}

/* The child inherits translations that write to the ring, so the ring must become its own. */
static void on_fork_child(ThreadId thread) {
    program_is_running();
    forget_other_threads();
    if (!recording)
        return;
    recording = False;
    VG_(clo_trace_children) = False;
    VG_(close)(filled_fd);
    VG_(close)(freed_fd);
    register long flags __asm__("r10") = VKI_MAP_PRIVATE | VKI_MAP_ANONYMOUS | VKI_MAP_FIXED;
    register long fd __asm__("r8") = -1;
    register long offset __asm__("r9") = 0;
    long result = __NR_mmap;
    __asm__ volatile("syscall"
                     : "+a"(result)
                     : "D"(ring), "S"(RING_BYTES), "d"((long)(VKI_PROT_READ | VKI_PROT_WRITE)), "r"(flags),
                       "r"(fd), "r"(offset)
                     : "rcx", "r11", "memory");
    tl_assert(result == (long)ring);
    place_cursor(0);
}

static void before_syscall(ThreadId thread, UInt number, UWord *args, UInt count) {
    if (recording)
        note_syscall(thread, number, args);
    before_exec(number, args);
}

static void after_syscall(ThreadId thread, UInt number, UWord *args, UInt count, SysRes result) {
    after_failed_exec(number);
    check_syscall_is_known(number, result);
    watch_for_rewritten_code(number, args, result);
    if (recording)
        note_syscall_result(thread, number, args, result);
    if (recording && !real_random)
        fix_syscall_randomness(number, args, result);
}

static Bool is_wanted(void) {
    if (child_name == NULL)
        return True;
    return VG_(strcmp)(VG_(basename)(VG_(args_the_exename)), child_name) == 0 &&
           __sync_add_and_fetch(&shared->name_matches, 1) == (ULong)occurrence;
}

static void start(void) {
    tl_assert(filled_path != NULL && freed_path != NULL);
    restore_environment();
    ULong pid = (ULong)VG_(getpid)();
    Bool after_exec = shared->recorded_pid == pid;
    recording = after_exec || (is_wanted() && __sync_bool_compare_and_swap(&shared->recorded_pid, 0, pid));
    if (recording) {
        Int fd = open_or_exit(ring_path, VKI_O_RDWR);
        ring = map_shared(fd, RING_BYTES);
        VG_(close)(fd);
        filled_fd = VG_(safe_fd)(open_or_exit(filled_path, VKI_O_WRONLY));
        freed_fd = VG_(safe_fd)(open_or_exit(freed_path, VKI_O_RDONLY));
        shared->is_between_programs = 0;
        start_threads();
        place_cursor(after_exec ? ring->cursor - ring->mapped_at + (ULong)ring - buffer_start() : 0);
        put_record(RECORD_NEW_PROGRAM, 0);
        if (!real_random)
            fix_startup_randomness();
    }
    VG_(atfork)(NULL, on_fork_parent, on_fork_child);
}

static Bool take_option(const HChar *arg) {
    const HChar *function;
    if (VG_STR_CLO(arg, "--watch", function))
        return watch_function(function, LIBRARYS);
    if (VG_STR_CLO(arg, "--watch-region", function))
        return watch_function(function, REGIONS);
    if (VG_STR_CLO(arg, "--watch-transaction", function))
        return watch_function(function, TRANSACTIONS);
    if (VG_STR_CLO(arg, "--watch-and-yield", function))
        return watch_function(function, LIBRARYS_AND_YIELDS);
    return VG_STR_CLO(arg, "--ring", ring_path) || VG_STR_CLO(arg, "--filled", filled_path) ||
           VG_STR_CLO(arg, "--freed", freed_path) || VG_STR_CLO(arg, "--capture-tool", tool_path) ||
           VG_STR_CLO(arg, "--child", child_name) || VG_INT_CLO(arg, "--occurrence", occurrence) ||
           VG_BOOL_CLO(arg, "--real-random", real_random);
}

static void print_usage(void) { VG_(printf)("    only tracegen starts this tool\n"); }

/* tracegen reads the last buffer itself, however the process ends. */
static void finish(Int exit_code) { program_has_ended(); }

static void declare(void) {
    VG_(details_name)("simstrata");
    VG_(details_version)(NULL);
    VG_(details_description)("the capture tool of tracegen");
    VG_(details_copyright_author)("Copyright the simstrata authors, under the GNU GPL.");
    VG_(details_bug_reports_to)("the simstrata project");
    VG_(details_avg_translation_sizeB)(300);
    VG_(basic_tool_funcs)(start, instrument, finish);
    VG_(needs_command_line_options)(take_option, print_usage, print_usage);
    VG_(needs_syscall_wrapper)(before_syscall, after_syscall);
    track_threads();
}

VG_DETERMINE_INTERFACE_VERSION(declare)
