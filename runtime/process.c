/* The start and the end of the program. */

enum { STACK_ALIGNMENT = 1 << 18, PRIVATE_DESCRIPTORS = 200 };
extern const char __start_htm_trace_roi[] __attribute__((weak));
extern void *__libc_stack_end;

static void finish(void) {
  if (!has_turn()) return;
  if (self->depth) fail(0, "it exits inside a transaction");
  if (is_driven) leave_driven();
  settle_gap();
  put((struct record){END});
  flush();
  running = NULL;
}

static void crash(int signal, siginfo_t *cause, void *context) {
  uintptr_t pc = 0;
#ifdef __x86_64__
  pc = ((ucontext_t *)context)->uc_mcontext.gregs[REG_RIP] + 1;
  /* A host that has RTM faults in the second way, at an XEND with no transaction. */
  if (signal == SIGILL || (signal == SIGSEGV && cause->si_code == SI_KERNEL && in_program(((ucontext_t *)context)->uc_mcontext.gregs[REG_RIP])))
    refuse_stray_tsx(context);
#endif
  if (in_plan()) fault(body.touching ?: pc, signal == SIGFPE ? "it gets SIGFPE" : signal == SIGSEGV ? "it gets SIGSEGV" : "it crashes");
  if (has_turn()) flush();
  sigaction(signal, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
  raise(signal);
}

/* A plan that is doomed must neither print nor end the program. */
WEAK void __assert_fail(const char *claim, const char *file, unsigned line, const char *function) {
  char reason[300];
  if (in_plan()) snprintf(reason, sizeof reason, "it fails the assertion %.256s", claim), fault(CALLER, reason);
  REAL(__assert_fail)(claim, file, line, function);
  _exit(1);
}

WEAK void abort(void) {
  if (in_plan()) fault(CALLER, "it calls abort");
  REAL(abort)();
  _exit(1);
}

WEAK void exit(int status) {
  if (in_plan()) fault(CALLER, "it exits inside a transaction");
  REAL(exit)(status);
  _exit(status);
}

static void refuse_fork(void) { fail(0, "it calls fork, and a trace is of one process"); }

static int note_load_bias(struct dl_phdr_info *program, size_t size, void *unused) {
  load_bias = program->dlpi_addr;
  return 1;
}

static void open_stream(int descriptor, char **argv) {
  char path[4096] = "";
  if (readlink("/proc/self/exe", path, sizeof path - 1) < 0) path[0] = 0;
  /* Start again without address randomisation, so that a recording can be repeated. */
  int persona = personality(0xffffffff), is_random = !(persona & ADDR_NO_RANDOMIZE);
  if (is_random && !getenv("HTM_TRACE_RESTARTED") && personality(persona | ADDR_NO_RANDOMIZE) != -1) {
    setenv("HTM_TRACE_RESTARTED", "1", 1);
    execv(path, argv);
  }
  output = fcntl(descriptor, F_DUPFD_CLOEXEC, PRIVATE_DESCRIPTORS);
  if (output < 0) return;
  close(descriptor);
  fcntl(output, F_SETFL, 0);
  unsetenv("HTM_TRACE_FD");
  put_text(path);
  put((struct record){HELLO, .size = STREAM_VERSION, .gap = LIVE_VERSION, .address = load_bias});
  if (is_random) remark(RANDOM_ADDRESSES);
  flush();
  int fatal[] = {SIGSEGV, SIGBUS, SIGABRT, SIGFPE, SIGILL};
  for (int i = 0; i < 5; i++)
    sigaction(fatal[i], &(struct sigaction){.sa_sigaction = crash, .sa_flags = SA_SIGINFO | SA_NODEFER | SA_ONSTACK}, NULL);
}

/* Commands come on the descriptor after that of the records. */
static void open_commands(int descriptor, int cores) {
  live.input = fcntl(descriptor, F_DUPFD_CLOEXEC, PRIVATE_DESCRIPTORS);
  live.cores = cores;
  close(descriptor);
  fcntl(live.input, F_SETFL, 0);
  prctl(PR_SET_PDEATHSIG, SIGKILL);
}

static void start(int argc, char **argv, char **environment) {
  environ = environment;
  dl_iterate_phdr(note_load_bias, NULL);
  const char *descriptor = getenv("HTM_TRACE_FD");
  const char *cores = getenv("HTM_TRACE_LIVE_CORES");
  if (descriptor) open_stream(atoi(descriptor), argv);
  if (descriptor && cores) open_commands(atoi(descriptor) + 1, atoi(cores));
#ifdef __x86_64__
  start_hooks();
  if (htm_trace_lacks_hooks) remark(NO_HOOKS);
#else
  remark(NO_HOOKS);
#endif
  elide_locks = getenv("HTM_TRACE_ELIDE_LOCKS") != NULL;
  in_region = !__start_htm_trace_roi;
  /* An arena for each thread, however few cores the host has. */
  mallopt(M_ARENA_MAX, MAX_THREADS);
  pthread_key_create(&exit_key, end_thread);
  pthread_setspecific(exit_key, threads);
  pthread_atfork(refuse_fork, NULL, NULL);
  atexit(finish);
  REAL(syscall)(SYS_gettid); /* looks it up while there is one thread */
  threads->state = READY;
  threads->stack_top = __libc_stack_end;
  threads->handle = pthread_self();
  self = running = threads;
  if (in_region && live.input >= 0) enter_driven();
}
__attribute__((section(".preinit_array"), used)) static void (*const start_first)(int, char **, char **) = start;

/* Keeps the size of the environment from moving main's variables and arguments. */
int __real_main(int, char **, char **);
int __wrap_main(int argc, char **argv, char **environment) {
  void *padding = alloca((uintptr_t)__builtin_frame_address(0) % STACK_ALIGNMENT);
  char **arguments = alloca((argc + 1) * sizeof *argv);
  for (int i = 0; i < argc; i++) arguments[i] = __real_strcpy(alloca(__real_strlen(argv[i]) + 1), argv[i]);
  arguments[argc] = NULL;
  threads->stack_top = (char *)(arguments + argc + 1); /* a checkpoint need not copy the padding */
  int status = __real_main(argc, arguments, environment);
  threads->stack_top = __libc_stack_end;
  __asm__ volatile("" : : "r"(padding));
  return status;
}
