// Preloaded, this stands between SQLite and two files: a database and its write-ahead log. It keeps an image of what
// has been synced, and the writes since. A power cut leaves the image, with any or none of those writes' sectors.
// A file's creation and removal count as synced. faulty-disk.js gives the orders, as paths to access().
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define ORDER "faulty-disk:"
#define SECTOR 512
#define MAX_DESCRIPTORS 4096
#define REAL(name) ({ static __typeof__(name) *found; if (!found) found = dlsym(RTLD_NEXT, #name); found; })

/** Without bytes, it sets the file's length to `offset`. */
typedef struct { off64_t offset; size_t length; char *bytes; } Write;
typedef struct { char path[1024]; char *image; size_t size, room; Write *unsynced; size_t count; } File;
typedef enum { READING, WRITING, SYNCING } Call;
enum { NONE, POWER = 'p', KILL = 'k', FULL = 'f', IO = 'i', IO_WITH_READS = 'r' };

static File files[2];
static File *opened[MAX_DESCRIPTORS];
/** `calls` go well, and then the fault lasts for `length` of them. While off, nothing reaches the files. */
static int fault, calls, length, is_off, drops_all;
static uint64_t state;

static unsigned random_below(unsigned limit) {
  state = state * 6364136223846793005u + 1442695040888963407u;
  return (state >> 33) % limit;
}

static void resize(File *file, size_t size) {
  if (size > file->room) file->image = realloc(file->image, file->room = 2 * size);
  if (size > file->size) memset(file->image + file->size, 0, size - file->size);
  file->size = size;
}

static void put(File *file, size_t offset, const char *bytes, size_t size) {
  if (offset + size > file->size) resize(file, offset + size);
  memcpy(file->image + offset, bytes, size);
}

/** Of the first `count` unsynced writes, each sector reaches the image with a chance of `percent`. The rest are lost. */
static void settle(File *file, size_t count, unsigned percent) {
  for (size_t at = 0; at < file->count; at++) {
    Write *write = &file->unsynced[at];
    if (at < count && !write->bytes && random_below(100) < percent) resize(file, write->offset);
    for (size_t done = 0, piece; at < count && done < write->length; done += piece) {
      piece = SECTOR - (write->offset + done) % SECTOR;
      if (piece > write->length - done) piece = write->length - done;
      if (percent == 100 || random_below(100) < percent) put(file, write->offset + done, write->bytes + done, piece);
    }
    free(write->bytes);
  }
  file->count = 0;
}

static void note(File *file, off64_t offset, const void *bytes, size_t size) {
  if (file->count % 256 == 0) file->unsynced = realloc(file->unsynced, (file->count + 256) * sizeof(Write));
  file->unsynced[file->count++] = (Write){offset, size, bytes ? memcpy(malloc(size + 1), bytes, size) : NULL};
}

static void cut_power(File *file) {
  static const unsigned PERCENTS[] = {0, 0, 50, 95, 100, 100};
  if (file->count == 0) return;
  size_t count = random_below(2) ? file->count : random_below(file->count);
  settle(file, count, drops_all ? 0 : PERCENTS[random_below(6)]);
  int descriptor = REAL(open64)(file->path, O_WRONLY);
  if (REAL(pwrite64)(descriptor, file->image, file->size, 0) != (ssize_t)file->size) abort();
  if (REAL(ftruncate64)(descriptor, file->size) != 0) abort();
  REAL(close)(descriptor);
}

static void go_off(void) {
  if (fault == POWER) for (int at = 0; at < 2; at++) cut_power(&files[at]);
  fault = NONE;
  is_off = 1;
}

/** The error that this call gets, or 0. SQLite would take EIO on a read for damage, which a dead process cannot note. */
static int error_for(Call call) {
  if (is_off) return ENODEV;
  if (fault == NONE || (call == READING && fault != IO_WITH_READS) || (call == SYNCING && fault == FULL)) return 0;
  if (calls-- > 0) return 0;
  if (fault == POWER || fault == KILL) return go_off(), ENODEV;
  int error = fault == FULL ? ENOSPC : EIO;
  if (--length == 0) fault = NONE;
  return error;
}

static File *file_of(int descriptor) { return descriptor >= 0 && descriptor < MAX_DESCRIPTORS ? opened[descriptor] : NULL; }

static File *file_at(const char *path) {
  for (int at = 0; at < 2; at++) if (files[at].path[0] && strcmp(path, files[at].path) == 0) return &files[at];
  return NULL;
}

static int fail(int error) { return errno = error, -1; }

int open64(const char *path, int flags, ...) {
  va_list rest;
  va_start(rest, flags);
  mode_t mode = va_arg(rest, mode_t);
  va_end(rest);
  File *file = file_at(path);
  if (file && is_off) return fail(ENODEV);
  int descriptor = REAL(open64)(path, flags, mode);
  if (descriptor >= 0 && descriptor < MAX_DESCRIPTORS) opened[descriptor] = file;
  return descriptor;
}

int close(int descriptor) {
  if (file_of(descriptor)) opened[descriptor] = NULL;
  return REAL(close)(descriptor);
}

ssize_t pread64(int descriptor, void *bytes, size_t size, off64_t offset) {
  int error = file_of(descriptor) ? error_for(READING) : 0;
  return error ? fail(error) : REAL(pread64)(descriptor, bytes, size, offset);
}

ssize_t pwrite64(int descriptor, const void *bytes, size_t size, off64_t offset) {
  File *file = file_of(descriptor);
  int error = file ? error_for(WRITING) : 0;
  if (error == ENODEV) return fail(error);
  // A write that fails may have got some of the way.
  ssize_t written = REAL(pwrite64)(descriptor, bytes, error ? random_below(size) : size, offset);
  if (file && written > 0) note(file, offset, bytes, written);
  return error ? fail(error) : written;
}

int ftruncate64(int descriptor, off64_t size) {
  File *file = file_of(descriptor);
  int error = file ? error_for(WRITING) : 0;
  if (file && !error) note(file, size, NULL, 0);
  return error ? fail(error) : REAL(ftruncate64)(descriptor, size);
}

static int synced(File *file) {
  int error = error_for(SYNCING);
  if (error) return fail(error);
  settle(file, file->count, 100);
  // Often between a commit and its answer, so that the resend meets a stored event.
  if ((fault == POWER || fault == KILL) && random_below(8) == 0) go_off();
  return 0;
}

int fsync(int descriptor) { return file_of(descriptor) ? synced(file_of(descriptor)) : REAL(fsync)(descriptor); }
int fdatasync(int descriptor) { return file_of(descriptor) ? synced(file_of(descriptor)) : REAL(fdatasync)(descriptor); }

int unlink(const char *path) {
  File *file = file_at(path);
  if (file && is_off) return fail(ENODEV);
  if (file) settle(file, 0, 0), resize(file, 0);
  return REAL(unlink)(path);
}

/** Takes the file as it is now for synced. */
static void watch(File *file, const char *database, const char *suffix) {
  snprintf(file->path, sizeof file->path, "%s%s", database, suffix);
  settle(file, 0, 0);
  int descriptor = REAL(open64)(file->path, O_RDONLY);
  resize(file, descriptor < 0 ? 0 : lseek(descriptor, 0, SEEK_END));
  if (descriptor < 0) return;
  if (REAL(pread64)(descriptor, file->image, file->size, 0) != (ssize_t)file->size) abort();
  REAL(close)(descriptor);
}

static int obey(const char *order) {
  char kind;
  unsigned long long seed;
  if (strncmp(order, "watch ", 6) == 0) return watch(&files[0], order + 6, ""), watch(&files[1], order + 6, "-wal"), 1;
  if (sscanf(order, "arm %c %d %d %llu", &kind, &calls, &length, &seed) == 4) return fault = kind, state = seed, drops_all = !seed, 1;
  if (strcmp(order, "on") == 0) return is_off = 0, 1;
  if (strcmp(order, "armed?") == 0) return fault != NONE;
  return strcmp(order, "off?") == 0 && is_off;
}

int access(const char *path, int mode) {
  if (strncmp(path, ORDER, strlen(ORDER)) != 0) return REAL(access)(path, mode);
  return obey(path + strlen(ORDER)) ? 0 : fail(ENOENT);
}
