/* Preloaded into a server, this refuses feedlink's own allocations from the Nth on. It is also a module of
 * that server, whose two SQL functions start and stop the refusals. */
#include "postgres.h"

#include <errno.h>
#include <link.h>

#include "fmgr.h"

PG_MODULE_MAGIC;

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *block, size_t size);
void *__libc_memalign(size_t alignment, size_t size);

static uintptr_t code_start, code_size;
static bool is_counting;
static int64 allowed, asked;

static bool refuses(void *caller) {
    return is_counting && (uintptr_t) caller - code_start < code_size && ++asked > allowed;
}

void *malloc(size_t size) {
    return refuses(__builtin_return_address(0)) ? NULL : __libc_malloc(size);
}

void *calloc(size_t count, size_t size) {
    return refuses(__builtin_return_address(0)) ? NULL : __libc_calloc(count, size);
}

void *realloc(void *block, size_t size) {
    return refuses(__builtin_return_address(0)) ? NULL : __libc_realloc(block, size);
}

int posix_memalign(void **block, size_t alignment, size_t size) {
    *block = refuses(__builtin_return_address(0)) ? NULL : __libc_memalign(alignment, size);
    return *block ? 0 : ENOMEM;
}

static int find_code(struct dl_phdr_info *library, size_t size, void *unused) {
    if (!strstr(library->dlpi_name, "/feedlink.so"))
        return 0;
    for (int i = 0; i < library->dlpi_phnum; i++)
        if (library->dlpi_phdr[i].p_type == PT_LOAD && library->dlpi_phdr[i].p_flags & PF_X) {
            code_start = library->dlpi_addr + library->dlpi_phdr[i].p_vaddr;
            code_size = library->dlpi_phdr[i].p_memsz;
        }
    return 1;
}

/* Grants this many more allocations, and then none. */
PG_FUNCTION_INFO_V1(allow_only);
Datum allow_only(PG_FUNCTION_ARGS) {
    dl_iterate_phdr(find_code, NULL);
    allowed = PG_GETARG_INT64(0);
    asked = 0;
    is_counting = true;
    PG_RETURN_VOID();
}

/* Grants all again, and says whether any was refused. */
PG_FUNCTION_INFO_V1(allow_all);
Datum allow_all(PG_FUNCTION_ARGS) {
    is_counting = false;
    PG_RETURN_BOOL(asked > allowed);
}
