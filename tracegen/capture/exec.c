/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Decides which programs Valgrind follows through an exec, and makes up for what it loses there. */
#include "capture.h"

#include "pub_tool_aspacemgr.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcfile.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_vkiscnums.h"

/* The path that the program gave to the exec that is under way. */
static const HChar *asked_for;
static Bool followed_before;

static Bool is_exec(UInt number) { return number == __NR_execve || number == __NR_execveat; }

/* Tells tracegen of a program that an unrecorded process starts, so that it can offer the name. */
static void note_program(const HChar *path) {
    const HChar *name = VG_(basename)(path);
    for (ULong known = 0; known < shared->names_used && known < CHILD_NAMES; known++)
        if (VG_(strncmp)(shared->names[known], name, CHILD_NAME_BYTES - 1) == 0)
            return;
    ULong place = __sync_fetch_and_add(&shared->names_used, 1);
    if (place < CHILD_NAMES)
        VG_(strncpy)(shared->names[place], name, CHILD_NAME_BYTES - 1);
}

void before_exec(UInt number, const UWord *args) {
    if (!is_exec(number))
        return;
    const HChar *path = (const HChar *)args[number == __NR_execveat];
    struct vg_stat status;
    followed_before = VG_(clo_trace_children);
    /* Once the wanted process is found, the others may run natively. */
    if (!recording && shared->recorded_pid != 0)
        VG_(clo_trace_children) = False;
    if (!VG_(am_is_valid_for_client)((Addr)path, 1, VKI_PROT_READ) || sr_isError(VG_(stat)(path, &status)))
        return;
    asked_for = path;
    if (recording) {
        refuse_if_privileged(path);
        return;
    }
    note_program(path);
    if (is_privileged(path))
        VG_(clo_trace_children) = False;
}

void after_failed_exec(UInt number) {
    if (!is_exec(number))
        return;
    asked_for = NULL;
    VG_(clo_trace_children) = followed_before;
}

/* Valgrind is about to run `path`: either the program that was asked for, or tracegen, with that program among its
 * arguments. Returns the path to run instead, for to the kernel /proc/self/exe is the tool. */
const HChar *on_exec(const HChar *path, const HChar **arguments) {
    static HChar program[VKI_PATH_MAX];
    HChar link[32];
    if (asked_for == NULL)
        return path;
    pass_on_stack_limit();
    if (recording)
        shared->is_between_programs = 1;
    VG_(sprintf)(link, "/proc/self/fd/%d", VG_(cl_exec_fd));
    if (VG_(strcmp)(asked_for, "/proc/self/exe") != 0 || VG_(readlink)(link, program, sizeof program - 1) <= 0)
        return path;
    if (path == asked_for)
        return program;
    while (*arguments != NULL && *arguments != asked_for)
        arguments++;
    if (*arguments != NULL)
        *arguments = program;
    return path;
}
