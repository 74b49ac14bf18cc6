/* An array that grows outside the program's heap, whose addresses it must not disturb. */

enum { LOG_START = 1 << 16, LOG_LIMIT = 1 << 28 };
struct log { void *items; size_t count, bytes; };

/* Room for more items, or NULL at the limit. */
static void *extend(struct log *log, size_t items, size_t item_size) {
  while ((log->count + items) * item_size > log->bytes) {
    if (log->bytes == LOG_LIMIT) return NULL;
    size_t bytes = log->bytes ? 2 * log->bytes : LOG_START;
    void *moved = log->bytes ? mremap(log->items, log->bytes, bytes, MREMAP_MAYMOVE)
                             : mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (moved == MAP_FAILED) return NULL;
    log->items = moved;
    log->bytes = bytes;
  }
  log->count += items;
  return (char *)log->items + (log->count - items) * item_size;
}
