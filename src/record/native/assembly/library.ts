// What the functions of the C and C++ libraries mean for a transaction, by their symbols.

const anyOf = (...patterns: string[]): RegExp => new RegExp(`^(${patterns.join('|').replaceAll(' ', '|')})$`);

/** These touch none of the program's data, or reach the runtime by themselves, or never return. */
export const HARMLESS = anyOf(
  '__tsan_.* __sanitizer_.* htm_trace_.* __tls_get_addr _?mcount __fentry__ __gcov_.* __stack_chk_fail',
  'abort exit __assert_fail __errno_location __ctype_.*_loc pthread_(self|equal|getspecific)',
  'pthread_(mutex|cond|rwlock|spin)_(init|destroy) sem_(init|destroy|getvalue)',
  'is(alnum|alpha|blank|cntrl|digit|graph|lower|print|punct|space|upper|xdigit) to(lower|upper) l{0,2}(abs|div)',
  '(a?(sin|cos|tan)h?|atan2|exp(2|10|m1)?|log(2|10|1p|b)?|pow|sqrt|cbrt|hypot|erfc?|tgamma|ldexp)[fl]?',
  '(ceil|floor|trunc|l{0,2}(round|rint)|nearbyint|f(abs|mod|min|max|ma|dim)|remainder|nextafter|copysign)[fl]?',
  // libgcc's arithmetic, and C++'s new and delete.
  '__[a-z]+[sdtx][ifc][234] __(fix|float)[a-z]+ _Z(n[wa]m|d[la]Pv).*',
);

/** Input, output and other work for the kernel. */
export const SYSTEM_CALLS = anyOf(
  '(__|__isoc\\d+_|_IO_)?(v?[fd]?w?printf|v?f?w?scanf|f?(put|get)w?(s|c|char)|fread|fwrite|fflush)(_unlocked)?(_chk)?',
  '__overflow __uflow perror psignal v?warnx? (__)?v?syslog(_chk)? getline (__)?getdelim rewind system popen pclose',
  '(f(d|re)?open|fclose|fseeko?|open(at)?|creat|close|lseek|[fl]?stat|f?truncate|mmap)(64)? munmap mprotect',
  '(__)?(p?(read|write)v?(64)?|send(to|msg)?|recv(from|msg)?)(_chk)? f(data)?sync ioctl unlink remove rename',
);
