/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tells tracegen what went wrong. Valgrind's own messages never reach the user: they give advice about flags
 * that nobody can pass, and after a panic its status cannot be told from the program's. */
#include "capture.h"

#include "pub_tool_aspacemgr.h"
#include "pub_tool_clientstate.h"
#include "pub_tool_libcassert.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_libcproc.h"
#include "pub_tool_vkiscnums.h"

/* The start of what Valgrind has said since the program last ran. */
static HChar said[2 * MESSAGE_BYTES];
static SizeT said_bytes;
/* The process that runs the program, until that has ended. Valgrind may fork helpers of its own. */
static Int running_pid;

void refuse(const HChar *format, ...) {
    if (__sync_fetch_and_add(&shared->refusals, 1) == 0) {
        va_list arguments;
        va_start(arguments, format);
        VG_(vsnprintf)(shared->refusal, MESSAGE_BYTES, format, arguments);
        va_end(arguments);
        __atomic_store_n(&shared->has_refused, 1, __ATOMIC_RELEASE);
    }
    program_has_ended();
    VG_(exit)(2);
}

void warn(const HChar *format, ...) {
    HChar text[MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    VG_(vsnprintf)(text, sizeof text, format, arguments);
    va_end(arguments);
    for (ULong known = 0; known < shared->warnings_used && known < WARNINGS; known++)
        if (VG_(strcmp)(shared->warnings[known], text) == 0)
            return;
    ULong place = __sync_fetch_and_add(&shared->warnings_used, 1);
    if (place < WARNINGS)
        VG_(strcpy)(shared->warnings[place], text);
}

void program_is_running(void) { running_pid = VG_(getpid)(); }

void program_has_ended(void) { running_pid = 0; }

void forget_messages(void) { said[said_bytes = 0] = 0; }

/* Keeps the words on one line, with single spaces between them. */
static void keep(const HChar *text, SizeT length) {
    for (SizeT i = 0; i < length && said_bytes + 1 < sizeof said; i++)
        if (!VG_(isspace)(text[i]))
            said[said_bytes++] = text[i];
        else if (said_bytes > 0 && said[said_bytes - 1] != ' ')
            said[said_bytes++] = ' ';
    said[said_bytes] = 0;
}

static Bool has_said(const HChar *words) { return VG_(strstr)(said, words) != NULL; }

static void explain_end(void) {
    if (has_said("VG_N_SEGMENTS"))
        refuse("the program's memory is in more than about 30,000 separate mappings, which is the limit");
    if (has_said("out_of_memory") || has_said("out of memory"))
        refuse("there is not enough memory for the recorder itself; is `ulimit -v` or `ulimit -d` low?");
    if (has_said("EXEC FAILED"))
        refuse("the recorder could not follow an exec; did the program change its user or its root folder?");
    if (has_said("cannot execute binary file"))
        refuse("%s is neither a program nor a script", VG_(args_the_exename));
    /* A panic goes on with the state of every thread. */
    HChar *rest = VG_(strstr)(said, " host stacktrace");
    if (rest != NULL)
        *rest = 0;
    refuse("Valgrind cannot run the program, and says: %.300s", said);
}

STAND_IN(vgPlain_do_syscall, SysRes, UWord number, UWord a, UWord b, UWord c, UWord d, UWord e, UWord f, UWord g,
         UWord h) {
    if (number == __NR_write && shared != NULL && (Int)a == VG_(log_output_sink).fd) {
        keep((const HChar *)b, c);
        return (SysRes){._val = c};
    }
    if (number == __NR_exit_group && running_pid == VG_(getpid)())
        explain_end();
    if (number == __NR_execve)
        a = (UWord)on_exec((const HChar *)a, (const HChar **)b);
    return REAL(vgPlain_do_syscall)(number, a, b, c, d, e, f, g, h);
}

/* The manager of the address space speaks through this alone. Only level 0 is on. */
STAND_IN(vgPlain_debugLog, void, Int level, const HChar *module, const HChar *format, ...) {
    if (level > 0)
        return;
    HChar text[MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    VG_(vsnprintf)(text, sizeof text, format, arguments);
    va_end(arguments);
    VG_(printf)("%s", text);
}

void check_syscall_is_known(UInt number, SysRes result) {
    if (sr_isError(result) && sr_Err(result) == VKI_ENOSYS && has_said("unhandled"))
        warn("Valgrind lacks system call %u, so it failed with ENOSYS, and the program may have taken another path",
             number);
}

/* The program is about to get SIGILL. Only tracegen can tell whether a processor would have run the bytes. */
void on_unknown_instruction(Addr address) {
    vki_sigaction_fromK_t action;
    VG_(do_sys_sigaction)(VKI_SIGILL, NULL, &action);
    VG_(memset)(shared->unknown_code, 0, sizeof shared->unknown_code);
    for (SizeT i = 0; i < sizeof shared->unknown_code; i++)
        if (VG_(am_is_valid_for_client)(address + i, 1, VKI_PROT_READ))
            shared->unknown_code[i] = ((const UChar *)address)[i];
    shared->unknown_instruction = action.ksa_handler == VKI_SIG_DFL ? UNKNOWN_AND_FATAL : UNKNOWN_AND_HANDLED;
}
