/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Helps Valgrind to load a program, and refuses one that it cannot load. This runs before the tool is started. */
#include "capture.h"

#include <elf.h>

#include "pub_tool_aspacemgr.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcfile.h"
#include "pub_tool_libcprint.h"

/* Valgrind loads a position-independent program at an address of at most this. */
#define USUAL_BASE (64ULL << 20)

/* The linker gives the bounds of the tool. */
extern const HChar __executable_start[], _end[];

Addr program_entry;

/* Valgrind would take its own files from VALGRIND_LIB, and stops if it cannot write in TMPDIR. */
STAND_IN(vgPlain_getenv, HChar *, const HChar *name) {
    HChar *value = REAL(vgPlain_getenv)(name);
    if (value != NULL && VG_(strcmp)(name, "TMPDIR") == 0 && VG_(access)(value, False, True, True) != 0)
        return NULL;
    return VG_(strcmp)(name, "VALGRIND_LIB") == 0 ? NULL : value;
}

/* A trace needs only symbols. DWARF takes time to read, and a core gives up on what is newer than itself: 3.19 on
 * clang's DWARF 5, and every core on sections that are compressed with zstd. So it finds no such section by name. */
STAND_IN(vgModuleLocal_img_strcmp_c, Int, void *file, ULong offset, const HChar *name) {
    if (starts_with(name, ".debug_") || starts_with(name, ".zdebug_") || starts_with(name, ".gnu_debugaltlink"))
        return 1;
    return REAL(vgModuleLocal_img_strcmp_c)(file, offset, name);
}

/* Nor does anything unwind the program's stack. The arguments do not matter. */
STAND_IN(vgModuleLocal_read_callframe_info_dwarf3, void, void) {}

STAND_IN(vgModuleLocal_symerr, void, const DebugInfo *object, Bool is_serious, const HChar *cause) {
    if (recording && is_serious && object != NULL)
        warn("Valgrind cannot read the symbols of %.300s, so its functions may have no names (%s)",
             VG_(DebugInfo_get_filename)(object), cause);
}

/* Two of these sanitisers want addresses that the recorder has, and abort with a page of text. The one for leaks
 * hangs when the program ends. */
void refuse_if_sanitiser_starts(const HChar *symbol) {
    if (is_c_function(symbol, "__asan_init") || is_c_function(symbol, "__msan_init") ||
        is_c_function(symbol, "__lsan_init"))
        refuse("the program is built with a sanitiser that cannot run under Valgrind; build it without `-fsanitize`");
}

Bool is_privileged(const HChar *path) {
    Bool is_setuid;
    VG_(check_executable)(&is_setuid, path, False);
    return is_setuid;
}

void refuse_if_privileged(const HChar *path) {
    if (is_privileged(path))
        refuse("%s is setuid or setgid, or has capabilities; record a plain copy of it", path);
}

STAND_IN(vgPlain_do_exec, Int, const HChar *path, ExeInfo *info) {
    reach_tracegen();
    refuse_if_privileged(path);
    reserve_stack();
    return REAL(vgPlain_do_exec)(path, info);
}

static Bool read_at(Int fd, void *to, Int bytes, OffT offset) {
    SysRes result = VG_(pread)(fd, to, bytes, offset);
    return !sr_isError(result) && sr_Res(result) == (UWord)bytes;
}

STAND_IN(vgPlain_load_script, Int, Int fd, const HChar *path, ExeInfo *info) {
    HChar line[256] = {0};
    VG_(pread)(fd, line, sizeof line - 1, 0);
    line[VG_(strcspn)(line, "\n")] = 0;
    if (REAL(vgPlain_load_script)(fd, path, info) != 0)
        refuse("%s starts with `%s`, and that interpreter is missing or cannot be run", path, line);
    return 0;
}

static Bool read_segment(Int fd, const Elf64_Ehdr *header, Int number, Elf64_Phdr *segment) {
    return number < header->e_phnum &&
           read_at(fd, segment, sizeof *segment, header->e_phoff + number * sizeof *segment);
}

static void check_dynamic_loader(Int fd, const HChar *path, const Elf64_Phdr *segment) {
    HChar loader[256] = {0};
    if (segment->p_filesz < sizeof loader && read_at(fd, loader, segment->p_filesz, segment->p_offset) &&
        VG_(access)(loader, True, False, False) != 0)
        refuse("%s needs the dynamic loader %s, which is missing", path, loader);
}

/* Valgrind counts a segment's zeroed bytes in 32 bits, and so leaves out every whole 4 GiB. */
static void map_rest(const HChar *path, const Elf64_Phdr *segment, Addr base) {
    Addr end = VG_PGROUNDUP(base + segment->p_vaddr + segment->p_memsz);
    SizeT missing = (end - VG_PGROUNDUP(base + segment->p_vaddr + segment->p_filesz)) >> 32 << 32;
    if (missing > 0 &&
        sr_isError(VG_(am_mmap_anon_fixed_client)(end - missing, missing, VKI_PROT_READ | VKI_PROT_WRITE)))
        refuse("there is not enough memory for the %llu MiB of static data in %s", (ULong)segment->p_memsz >> 20, path);
}

/* The tool must lie below 2 GiB, for that is how the core is compiled. A program that would run into it goes to
 * the far part of the address space, if it can be moved. */
STAND_IN(vgPlain_load_ELF, Int, Int fd, const HChar *path, ExeInfo *info) {
    Elf64_Ehdr header;
    Elf64_Phdr segment;
    if (!read_at(fd, &header, sizeof header, 0) || header.e_ident[EI_CLASS] != ELFCLASS64 ||
        header.e_machine != EM_X86_64)
        refuse("%s is not an x86-64 program", path);
    struct vg_stat file = {0};
    VG_(fstat)(fd, &file);
    Addr tool = (Addr)__executable_start, start = ~0UL, end = 0, base = 0;
    Bool is_in_the_way = False, is_cut = !read_segment(fd, &header, header.e_phnum - 1, &segment);
    for (Int number = 0; read_segment(fd, &header, number, &segment); number++) {
        if (segment.p_type == PT_INTERP)
            check_dynamic_loader(fd, path, &segment);
        if (segment.p_type != PT_LOAD)
            continue;
        start = VG_MIN(start, segment.p_vaddr);
        end = VG_MAX(end, segment.p_vaddr + segment.p_memsz);
        is_in_the_way |= segment.p_vaddr < (Addr)_end && segment.p_vaddr + segment.p_memsz > tool;
        is_cut |= segment.p_filesz > 0 && segment.p_offset + segment.p_filesz > (ULong)file.size;
    }
    if (is_cut || end == 0)
        refuse("%s is cut short, or is not a linked program", path);
    if (header.e_type == ET_DYN && USUAL_BASE + end > tool)
        info->lowest = info->highest = base = place_next_mapping_far(end);
    else if (is_in_the_way)
        refuse("the code and static data of %s reach to %'lu MiB, and at a fixed address the limit is %'lu MiB; "
               "build it with `-fPIE -pie`, and without `-static`", path, end >> 20, tool >> 20);
    Int error = REAL(vgPlain_load_ELF)(fd, path, info);
    cancel_far_placement();
    /* The loader has left the address of the first segment there. */
    program_entry = info->lowest - start + header.e_entry;
    for (Int number = 0; error == 0 && read_segment(fd, &header, number, &segment); number++)
        if (segment.p_type == PT_LOAD)
            map_rest(path, &segment, base);
    return error;
}
