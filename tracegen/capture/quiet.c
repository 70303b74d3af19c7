/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Takes out what would make two recordings differ, and what Valgrind adds to the environment. */
#include "capture.h"

#include "pub_tool_aspacemgr.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcproc.h"
#include "pub_tool_vki.h"
#include "pub_tool_vkiscnums.h"

enum { AUX_NULL = 0, AUX_RANDOM = 25, AUX_RANDOM_BYTES = 16, WATCHED_FDS = 1024 };

static Bool is_random_device[WATCHED_FDS];

/* The auxiliary vector follows the environment directly, so it moves up with it. */
static void remove_variable(HChar **variable) {
    UWord *end = VG_(client_auxv);
    while (end[0] != AUX_NULL)
        end += 2;
    VG_(memmove)(variable, variable + 1, (Addr)(end + 2) - (Addr)(variable + 1));
    VG_(client_auxv)--;
}

/* Valgrind puts its own library first in LD_PRELOAD. This tool needs none. */
void restore_environment(void) {
    for (HChar **variable = VG_(client_envp); *variable != NULL; variable++) {
        if (!starts_with(*variable, "LD_PRELOAD="))
            continue;
        HChar *value = VG_(strchr)(*variable, '=') + 1;
        HChar *rest = VG_(strchr)(value, ':');
        if (VG_(strstr)(value, "vgpreload_") == NULL)
            return;
        if (rest == NULL)
            remove_variable(variable);
        else
            VG_(memmove)(value, rest + 1, VG_(strlen)(rest));
        return;
    }
}

/* SplitMix64, whose state lives in the ring and so goes on after an exec. */
static void fill(UChar *bytes, SizeT length) {
    for (SizeT i = 0; i < length; i++) {
        ULong z = ring->random_state += 0x9e3779b97f4a7c15ULL;
        z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9ULL;
        z = (z ^ z >> 27) * 0x94d049bb133111ebULL;
        bytes[i] = (UChar)(z ^ z >> 31);
    }
}

void fix_startup_randomness(void) {
    for (UWord *entry = VG_(client_auxv); entry[0] != AUX_NULL; entry += 2)
        if (entry[0] == AUX_RANDOM)
            fill((UChar *)entry[1], AUX_RANDOM_BYTES);
}

static void watch(UWord fd, Bool is_random) {
    if (fd < WATCHED_FDS)
        is_random_device[fd] = is_random;
}

static Bool names_random_device(UWord path) {
    return VG_(strcmp)((const HChar *)path, "/dev/urandom") == 0 ||
           VG_(strcmp)((const HChar *)path, "/dev/random") == 0;
}

void fix_syscall_randomness(UInt number, const UWord *args, SysRes result) {
    if (sr_isError(result))
        return;
    switch (number) {
    case __NR_getrandom:
        fill((UChar *)args[0], sr_Res(result));
        break;
    case __NR_read:
        if (args[0] < WATCHED_FDS && is_random_device[args[0]])
            fill((UChar *)args[1], sr_Res(result));
        break;
    case __NR_open:
    case __NR_openat:
        watch(sr_Res(result), names_random_device(args[number == __NR_openat]));
        break;
    case __NR_close:
        watch(args[0], False);
        break;
    case __NR_dup2:
    case __NR_dup3:
        watch(args[1], args[0] < WATCHED_FDS && is_random_device[args[0]]);
        break;
#ifdef __NR_close_range
    case __NR_close_range:
        for (UWord fd = (UInt)args[0]; fd <= (UInt)args[1] && fd < WATCHED_FDS; fd++)
            watch(fd, False);
        break;
#endif
    }
}
