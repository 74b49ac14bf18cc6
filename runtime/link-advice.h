/*
 * Each object that `trace cc` compiles refers to a symbol of the runtime whose name is advice, so a link without the
 * runtime prints it. A debugging section moves none of the program's data, and --gc-sections keeps it.
 */
#define HTM_TRACE_LINK_ADVICE "\"the htm-trace runtime. Link with trace cc too: in a makefile, set LD as well as CC\""
#ifdef HTM_TRACE
__asm__(".pushsection .debug_htm_trace,\"\"\n.quad " HTM_TRACE_LINK_ADVICE "\n.popsection");
#else
__asm__(".globl " HTM_TRACE_LINK_ADVICE "\n.set " HTM_TRACE_LINK_ADVICE ", 0");
#endif
