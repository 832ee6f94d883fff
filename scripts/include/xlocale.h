/* The headers of a server that was built with glibc 2.25 or older, as conda-forge's are, include this file.
 * Later versions of glibc declare its contents in locale.h alone. */
#if __has_include_next(<xlocale.h>)
#include_next <xlocale.h>
#else
#include <locale.h>
#endif
