/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the tool uses of Valgrind's core beyond its headers for tools. All of it is the same from 3.19 to 3.27. */
#ifndef CORE_H
#define CORE_H

#include "pub_tool_basics.h"
#include "pub_tool_debuginfo.h"
#include "pub_tool_tooliface.h"
#include "pub_tool_vki.h"

/* The core is linked from an archive, so the linker can send its calls of a function to a stand-in of ours.
 * build.rs asks for that wherever a line starts with STAND_IN. REAL names the core's own function. */
#define STAND_IN(symbol, Result, ...) \
    Result __real_##symbol(__VA_ARGS__); \
    Result __wrap_##symbol(__VA_ARGS__)
#define REAL(symbol) __real_##symbol

/* The start of what the loader is told of a program. */
typedef struct {
    const HChar **arguments;
    Addr lowest, highest;
} ExeInfo;

typedef struct {
    enum { PLACE_FIXED, PLACE_HINTED, PLACE_ANYWHERE } kind;
    Addr start, length;
} MapRequest;

/* The start of where Valgrind's messages go. */
typedef struct {
    Int fd;
} OutputSink;

/* What Valgrind has made of one instruction. */
typedef struct {
    UInt length;
    enum { DECODE_NO_MORE = 0x10, DECODE_ON } next;
    UInt hint;
    IRJumpKind jump;
} Decoded;

typedef enum { CHECK_NO_CODE, CHECK_STACK_CODE, CHECK_ALL_CODE, CHECK_CODE_OUTSIDE_FILES } CodeCheck;

extern Bool VG_(clo_trace_children);
extern Word VG_(clo_main_stacksize);
extern CodeCheck VG_(clo_smc_check);
extern OutputSink VG_(log_output_sink);
extern UWord *VG_(client_auxv);
extern struct vki_rlimit VG_(client_rlimit_stack);
extern Addr VG_(clstk_end);
extern Int VG_(cl_exec_fd);

extern Int VG_(safe_fd)(Int fd);
extern SysRes VG_(pread)(Int fd, void *buffer, Int count, OffT offset);
extern Int VG_(access)(const HChar *path, Bool read, Bool write, Bool execute);
extern Int VG_(check_executable)(Bool *is_setuid, const HChar *path, Bool allow_setuid);
extern SysRes VG_(am_shared_mmap_file_float_valgrind)(SizeT length, UInt protection, Int fd, Off64T offset);
extern SysRes VG_(am_mmap_anon_fixed_client)(Addr start, SizeT length, UInt protection);
extern void VG_(discard_translations)(Addr start, ULong length, const HChar *who);
extern SysRes VG_(do_sys_sigaction)(Int signal, const vki_sigaction_toK_t *next, vki_sigaction_fromK_t *previous);
extern Bool VG_(get_fnname_raw)(DiEpoch epoch, Addr address, const HChar **symbol);
extern void VG_(demangle)(Bool languages, Bool valgrinds_own, const HChar *symbol, const HChar **name);
extern Int VG_(DebugInfo_syms_howmany)(const DebugInfo *object);
extern void VG_(DebugInfo_syms_getidx)(const DebugInfo *object, Int index, Addr *address, UInt *size,
                                       const HChar **symbol, const HChar ***aliases, Bool *is_code,
                                       Bool *is_indirect, Bool *is_global);

#endif
