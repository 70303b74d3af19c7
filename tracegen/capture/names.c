/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Decides whether a function is the one that a name means. A symbol is compared as it is demangled:
 *
 *     void solver::Grid<double>::sweep<int>(int) const [clone .isra.0]
 *
 * A name may leave out the type of the result, the outer scopes, the arguments of any template, the parameters and
 * all that follows them. Rust puts a method's type in brackets, as in `<Grid as Solver>::step`, and a name may leave
 * out those and the trait. */
#include "capture.h"

#include "pub_tool_libcbase.h"
#include "pub_tool_libcprint.h"

/* A loose match leaves out outer scopes, or the underscore that Fortran puts after a name. */
typedef enum { NO_MATCH, LOOSE_MATCH, MATCH } Match;

static Bool is_word(HChar c) {
    return VG_(isdigit)(c) || c == '_' || (VG_(tolower)(c) >= 'a' && VG_(tolower)(c) <= 'z');
}

/* A symbol may go on with its version. */
static Bool is_symbol(const HChar *symbol, const HChar *name) {
    SizeT length = VG_(strlen)(name);
    return starts_with(symbol, name) && (symbol[length] == 0 || symbol[length] == '@');
}

/* In the C library a function has many symbols: "__GI___pthread_mutex_lock" and "pthread_mutex_lock@@GLIBC_2.2.5". */
Bool is_c_function(const HChar *symbol, const HChar *name) {
    for (;;) {
        if (is_symbol(symbol, name))
            return True;
        if (symbol[0] != '_')
            return False;
        symbol += starts_with(symbol, "_GI_") ? 3 : starts_with(symbol, "_new_") ? 4 : 1;
    }
}

/* What follows the group that `text` opens, or NULL if that does not close. */
static const HChar *after_group(const HChar *text) {
    HChar open = *text, close = open == '<' ? '>' : open == '(' ? ')' : open == '[' ? ']' : '}';
    for (Int depth = 0; *text != 0; text++)
        if ((depth += (*text == open) - (*text == close)) == 0)
            return text + 1;
    return NULL;
}

/* What follows a part at `text` that a name may leave out, or NULL if there is none. */
static const HChar *after_optional(const HChar *text) {
    static const HChar *const hidden_scopes[] = {"(anonymous namespace)::", "__cxx11::", "__1::", "_V2::"};
    if (*text == '<' || starts_with(text, "[abi:"))
        return after_group(text);
    if (starts_with(text, "::<") || starts_with(text, " <"))
        return after_group(VG_(strchr)(text, '<'));
    for (SizeT i = 0; i < sizeof hidden_scopes / sizeof *hidden_scopes; i++)
        if (starts_with(text, hidden_scopes[i]))
            return text + VG_(strlen)(hidden_scopes[i]);
    return NULL;
}

/* What follows the brackets around a Rust type that ends at `text`, or NULL if none ends there. */
static const HChar *after_rust_type(const HChar *text) {
    if (starts_with(text, " as "))
        while (text != NULL && *text != 0 && *text != '>')
            text = *text == '<' ? after_group(text) : text + 1;
    return text != NULL && starts_with(text, ">::") ? text + 1 : NULL;
}

/* Whether the suffixes from `text` on mark a copy that is called in the function's place. A cold part, the body of a
 * parallel loop and the resolver that picks a copy are not. */
static Bool is_copy(const HChar *text) {
    static const HChar *const copies[] = {"constprop", "isra", "part", "lto_priv", "localalias", "llvm", "specialized",
                                          "__uniq", "default", "arch_", "avx", "sse", "ssse", "fma", "bmi", "popcnt"};
    while ((text = VG_(strchr)(text, '.')) != NULL) {
        Bool is_known = VG_(isdigit)(*++text);
        for (SizeT i = 0; i < sizeof copies / sizeof *copies; i++)
            is_known |= starts_with(text, copies[i]);
        if (!is_known)
            return False;
    }
    return True;
}

/* Whether `rest` is only what may follow a function's name. A lambda or a class inside it goes on with "::". */
static Bool is_end(const HChar *rest, Bool has_parameters) {
    if (!has_parameters) {
        while (after_optional(rest) != NULL)
            rest = after_optional(rest);
        if (*rest != '(')
            return *rest == 0 || *rest == '@' || (*rest == '.' && is_copy(rest));
        rest = after_group(rest);
    }
    return rest != NULL && VG_(strstr)(rest, "::") == NULL && (*rest == '@' || is_copy(rest));
}

/* Whether the function's name is `name` from `text` on. Spaces count only between two words. */
static Bool is_named_from(const HChar *text, const HChar *name) {
    const HChar *parameters = VG_(strrchr)(name, ')');
    Bool has_parameters = parameters != NULL && VG_(strpbrk)(parameters, ":.") == NULL &&
                          !(parameters - name >= 9 && starts_with(parameters - 9, "operator()"));
    while (*name != 0) {
        if (*text == *name)
            text++, name++;
        else if (*name == ':' && after_rust_type(text) != NULL)
            text = after_rust_type(text);
        else if (*name == ' ' && !(is_word(name[1]) && is_word(*text) && is_word(text[-1])))
            name++;
        else if (*text == ' ' && !(is_word(*name) && is_word(text[-1]) && is_word(text[1])))
            text++;
        else if ((text = after_optional(text)) == NULL)
            return False;
    }
    return is_end(text, has_parameters);
}

/* gfortran calls the procedure `sweep` of the module `solver` "__solver_MOD_sweep". The result lasts until the next. */
static const HChar *demangled(const HChar *symbol) {
    static HChar fortran[256];
    const HChar *text = VG_(strstr)(symbol, "_MOD_");
    if (text != NULL && starts_with(symbol, "__") && text > symbol + 2 && VG_(strlen)(symbol) < sizeof fortran) {
        VG_(strcpy)(fortran, symbol + 2);
        VG_(sprintf)(fortran + (text - symbol - 2), "::%s", text + VG_(strlen)("_MOD_"));
        return fortran;
    }
    VG_(demangle)(True, False, symbol, &text);
    return text;
}

/* Outside a module, Fortran puts an underscore after the name. */
static Bool is_fortran_procedure(const HChar *symbol, const HChar *name) {
    SizeT length = VG_(strlen)(name);
    return starts_with(symbol, name) && symbol[length] == '_' && is_end(symbol + length + 1, False);
}

/* Also hashes the scopes that `name` leaves out, without the arguments of their templates. */
static Match match(const HChar *symbol, const HChar *name, UInt *scopes) {
    Bool is_global = starts_with(name, "::");
    *scopes = 0;
    if (is_symbol(symbol, name))
        return MATCH;
    if (is_fortran_procedure(symbol, name))
        return LOOSE_MATCH;
    const HChar *start = demangled(symbol), *text = start;
    /* Either the whole name starts here, or an inner part of it. */
    for (Match here = MATCH; text != NULL && *text != 0;) {
        if (here != NO_MATCH && (here == MATCH || !is_global) && is_named_from(text, name + 2 * is_global))
            return here;
        if (starts_with(text, "operator") && !is_word(text[8]))
            break;
        if (text == start && *text == '<') {
            text++;
            continue;
        }
        /* The type of a C++ function's result ends with a space, and Rust has one on each side of "as". */
        here = starts_with(text, "::") ? LOOSE_MATCH : *text == ' ' ? MATCH : NO_MATCH;
        Bool opens_group = VG_(strchr)("<([{", *text) != NULL;
        *scopes = here == MATCH && *start != '<' ? 0 : opens_group ? *scopes : 31 * *scopes + *text;
        text = opens_group ? after_group(text) : text + 1 + (here == LOOSE_MATCH);
    }
    return NO_MATCH;
}

static Addr read_symbol(const DebugInfo *object, Int index, const HChar **symbol, const HChar ***aliases,
                        Bool *is_code) {
    Addr address;
    VG_(DebugInfo_syms_getidx)(object, index, &address, NULL, symbol, aliases, is_code, NULL, NULL);
    return address;
}

/* Whether the object with code at `address` has a function whose whole name is `name`. */
static Bool has_function(Addr address, const HChar *name) {
    DiEpoch epoch = VG_(current_DiEpoch)();
    const HChar *symbol;
    /* Later cores read an object's symbols only when one is asked for. */
    VG_(get_fnname_raw)(epoch, address, &symbol);
    const DebugInfo *object = VG_(find_DebugInfo)(epoch, address);
    /* Demangling is slow, and the first word of a name is spelled out in its symbol, unless it is one of two. */
    HChar word[32] = {0};
    for (SizeT i = 0; i + 1 < sizeof word && is_word(name[i]); i++)
        word[i] = name[i];
    Bool is_spelled = word[0] != 0 && VG_(strcmp)(word, "std") != 0 && VG_(strcmp)(word, "operator") != 0;
    for (Int index = 0; object != NULL && index < VG_(DebugInfo_syms_howmany)(object); index++) {
        Bool is_code;
        UInt scopes;
        read_symbol(object, index, &symbol, NULL, &is_code);
        if (is_code && (!is_spelled || VG_(strstr)(symbol, word) != NULL) && match(symbol, name, &scopes) == MATCH)
            return True;
    }
    return False;
}

/* The other symbols of the function at `entry`, up to a NULL. An object's symbols are in order of address. */
static const HChar **aliases_of(Addr entry) {
    const DebugInfo *object = VG_(find_DebugInfo)(VG_(current_DiEpoch)(), entry);
    for (Int low = 0, high = object != NULL ? VG_(DebugInfo_syms_howmany)(object) : 0; low < high;) {
        const HChar **aliases;
        Int middle = (low + high) / 2;
        Addr address = read_symbol(object, middle, NULL, &aliases, NULL);
        if (address == entry)
            return aliases;
        if (address < entry)
            low = middle + 1;
        else
            high = middle;
    }
    return NULL;
}

static void check_is_unambiguous(Name *name, const HChar *symbol, UInt scopes) {
    if (name->first[0] != 0 && (name->is_ambiguous || scopes == name->scopes))
        return;
    const HChar *text = demangled(symbol);
    if (name->first[0] == 0) {
        VG_(strncpy)(name->first, text, sizeof name->first - 1);
        name->scopes = scopes;
        return;
    }
    name->is_ambiguous = True;
    warn("`%.100s` names both `%s` and `%.150s`, and the calls of both count; add a scope to pick one", name->text,
         name->first, text);
}

Bool is_named(Addr entry, const HChar *symbol, Name *name) {
    UInt scopes;
    Match found = match(symbol, name->text, &scopes);
    for (const HChar **alias = aliases_of(entry); found != MATCH && alias != NULL && *alias != NULL; alias++) {
        UInt own_scopes;
        Match own = match(*alias, name->text, &own_scopes);
        if (own > found)
            found = own, symbol = *alias, scopes = own_scopes;
    }
    /* With a function `insert` of its own, a program does not mean `std::map::insert`. */
    if (found == NO_MATCH ||
        (found == LOOSE_MATCH && (has_function(program_entry, name->text) || has_function(entry, name->text))))
        return False;
    check_is_unambiguous(name, symbol, scopes);
    return True;
}
