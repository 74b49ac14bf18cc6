/* For a program that uses STAMP's macros and has no tm.h of its own. One that is installed is not hidden. */
#if __has_include_next(<tm.h>)
#include_next <tm.h>
#else
#include "htm-trace-stamp.h"
#endif
