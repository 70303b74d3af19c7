/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* Marks for `tracegen record`. Each is one instruction that does nothing, so a marked program runs as
 * usual outside the recorder. See docs/threads.md. */
#ifndef SIMSTRATA_H
#define SIMSTRATA_H

#ifdef __x86_64__
/* nop dword [rax + 0x535452NN]. The clobber keeps the compiler from moving accesses across it. */
#define SIMSTRATA_MARK_(number) __asm__ __volatile__(".byte 0x0f, 0x1f, 0x80, " #number ", 0x52, 0x54, 0x53" ::: "memory")
#else
#define SIMSTRATA_MARK_(number) ((void)0)
#endif

/* What lies between the first begin and the last end, in any threads, is measured. */
#define simstrata_region_begin() SIMSTRATA_MARK_(1)
#define simstrata_region_end() SIMSTRATA_MARK_(2)

/* This thread has finished a transaction. */
#define simstrata_transaction_end() SIMSTRATA_MARK_(3)

#endif
