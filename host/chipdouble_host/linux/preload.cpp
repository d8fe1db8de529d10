// The library that LD_PRELOAD puts in front of glibc. It hands what concerns the bus to device.h,
// and everything else on to the next library.

#include <dirent.h>
#include <dlfcn.h>
#include <spawn.h>
#include <stdarg.h>
#include <sys/uio.h>

#include "device.h"
#include "paths.h"

#if !defined(__GLIBC__) || !defined(__LP64__)
#error "chipdouble run needs 64-bit Linux with glibc"
#endif

// Defines the symbol `name` without meeting the declarations and macros of glibc's headers.
#define HOOK(result, name, ...)                            \
    extern "C" result hook_##name(__VA_ARGS__) asm(#name); \
    result hook_##name(__VA_ARGS__)

// The function that the program would have called without us.
#define NEXT(name)                                              \
    ([] {                                                       \
        static void* next;                                      \
        void* found = __atomic_load_n(&next, __ATOMIC_RELAXED); \
        if (!found) {                                           \
            KeepErrno keep;                                     \
            found = dlsym(RTLD_NEXT, #name);                    \
            __atomic_store_n(&next, found, __ATOMIC_RELAXED);   \
        }                                                       \
        return reinterpret_cast<decltype(&hook_##name)>(found); \
    }())

// With 64-bit offsets everywhere, `open64` differs from `open` only in name.
#define BOTH(define, name) define(name) define(name##64)

namespace {

long with_errno(long result, int before) {
    errno = result < 0 ? -result : before;
    return result < 0 ? -1 : result;
}

}  // namespace

// Opening.

#define MODE_ARGUMENT                                          \
    mode_t mode = 0;                                           \
    if (flags & O_CREAT || (flags & O_TMPFILE) == O_TMPFILE) { \
        va_list rest;                                          \
        va_start(rest, flags);                                 \
        mode = va_arg(rest, mode_t);                           \
        va_end(rest);                                          \
    }

#define OPEN(name)                                               \
    HOOK(int, name, const char* given, int flags, ...) {         \
        MODE_ARGUMENT                                            \
        Path path(AT_FDCWD, given, !(flags & O_NOFOLLOW));       \
        return NEXT(name)(path, path.open_flags(flags), mode);   \
    }                                                            \
    HOOK(int, __##name##_2, const char* given, int flags) {      \
        Path path(AT_FDCWD, given, !(flags & O_NOFOLLOW));       \
        return NEXT(__##name##_2)(path, path.open_flags(flags)); \
    }
BOTH(OPEN, open)

#define OPENAT(name)                                                     \
    HOOK(int, name, int folder, const char* given, int flags, ...) {     \
        MODE_ARGUMENT                                                    \
        Path path(folder, given, !(flags & O_NOFOLLOW));                 \
        return NEXT(name)(folder, path, path.open_flags(flags), mode);   \
    }                                                                    \
    HOOK(int, __##name##_2, int folder, const char* given, int flags) {  \
        Path path(folder, given, !(flags & O_NOFOLLOW));                 \
        return NEXT(__##name##_2)(folder, path, path.open_flags(flags)); \
    }
BOTH(OPENAT, openat)

#define CREAT(name)                                                                 \
    HOOK(int, name, const char* given, mode_t mode) {                               \
        Path path(AT_FDCWD, given);                                                 \
        return path.is_bus() ? hook_open(given, O_WRONLY) : NEXT(name)(path, mode); \
    }
BOTH(CREAT, creat)

HOOK(int, posix_spawn_file_actions_addopen, posix_spawn_file_actions_t* actions, int file,
     const char* given, int flags, mode_t mode) {
    Path path(AT_FDCWD, given, !(flags & O_NOFOLLOW));
    flags = path.open_flags(flags);
    return NEXT(posix_spawn_file_actions_addopen)(actions, file, path, flags, mode);
}

HOOK(DIR*, opendir, const char* given) { return NEXT(opendir)(Path(AT_FDCWD, given)); }

// Transfers. Each is tried on the file first, so other files cost next to nothing. The node reads
// as empty and refuses writes with EPERM, after the kernel has checked the access mode.

HOOK(int, ioctl, int file, unsigned long request, ...) {
    va_list rest;
    va_start(rest, request);
    void* argument = va_arg(rest, void*);
    va_end(rest);
    const int before = errno, result = NEXT(ioctl)(file, request, argument);
    if (result >= 0 || !is_bus(file)) return result;
    return with_errno(control(file, request, argument), before);
}

namespace {

// `tried` is what the file itself gave. As in the kernel, each part is a transfer of its own.
ssize_t after_trying(ssize_t tried, int before, int file, uint16_t flags, const iovec* parts,
                     int count) {
    if (tried > 0 || (tried < 0 && errno != EPERM) || !is_bus(file)) return tried;
    ssize_t total = 0;
    for (auto* part = parts; part < parts + count; part++) {
        if (count > 1 && !part->iov_len) continue;
        const long moved = transfer_one(file, flags, part->iov_base, part->iov_len);
        if (moved < 0) return with_errno(total ? total : moved, before);
        total += moved;
        if (size_t(moved) < part->iov_len) break;
    }
    return with_errno(total, before);
}

}  // namespace

#define TRANSFER(name, flags, parts, count, ...) \
    const int before = errno;                    \
    return after_trying(NEXT(name)(file, __VA_ARGS__), before, file, flags, parts, count);

HOOK(ssize_t, read, int file, void* data, size_t size) {
    const iovec part = {data, size};
    TRANSFER(read, I2C_M_RD, &part, 1, data, size)
}

HOOK(ssize_t, __read_chk, int file, void* data, size_t size, size_t room) {
    const iovec part = {data, size};
    TRANSFER(__read_chk, I2C_M_RD, &part, 1, data, size, room)
}

HOOK(ssize_t, write, int file, void* data, size_t size) {
    const iovec part = {data, size};
    TRANSFER(write, 0, &part, 1, data, size)
}

HOOK(ssize_t, readv, int file, const iovec* parts, int count) {
    TRANSFER(readv, I2C_M_RD, parts, count, parts, count)
}

HOOK(ssize_t, writev, int file, const iovec* parts, int count) {
    TRANSFER(writev, 0, parts, count, parts, count)
}

#define POSITIONED(suffix)                                                                        \
    HOOK(ssize_t, pread##suffix, int file, void* data, size_t size, off_t at) {                   \
        const iovec part = {data, size};                                                          \
        TRANSFER(pread##suffix, I2C_M_RD, &part, 1, data, size, at)                               \
    }                                                                                             \
    HOOK(ssize_t, __pread##suffix##_chk, int file, void* data, size_t size, off_t at,             \
         size_t room) {                                                                           \
        const iovec part = {data, size};                                                          \
        TRANSFER(__pread##suffix##_chk, I2C_M_RD, &part, 1, data, size, at, room)                 \
    }                                                                                             \
    HOOK(ssize_t, pwrite##suffix, int file, void* data, size_t size, off_t at) {                  \
        const iovec part = {data, size};                                                          \
        TRANSFER(pwrite##suffix, 0, &part, 1, data, size, at)                                     \
    }                                                                                             \
    HOOK(off_t, lseek##suffix, int file, off_t offset, int whence) {                              \
        return is_bus(file) ? with_errno(-ESPIPE, 0) : NEXT(lseek##suffix)(file, offset, whence); \
    }
POSITIONED()
POSITIONED(64)

// Streams. glibc's own would call the kernel behind our back.

namespace {

int file_of(void* cookie) { return reinterpret_cast<intptr_t>(cookie); }

FILE* stream_on(int file, const char* mode) {
    const cookie_io_functions_t functions = {
        [](void* cookie, char* data, size_t size) {
            return hook_read(file_of(cookie), data, size);
        },
        [](void* cookie, const char* data, size_t size) {
            const ssize_t written = hook_write(file_of(cookie), const_cast<char*>(data), size);
            return written < 0 ? 0 : written;
        },
        [](void*, off64_t*, int) { return int(with_errno(-ESPIPE, 0)); },
        [](void* cookie) { return close(file_of(cookie)); },
    };
    FILE* stream = fopencookie(reinterpret_cast<void*>(intptr_t(file)), mode, functions);
    if (stream) stream->_fileno = file;  // For ioctl(fileno(stream), ...).
    return stream;
}

FILE* open_stream(const char* path, const char* mode) {
    const int access = strchr(mode, '+') ? O_RDWR : *mode == 'r' ? O_RDONLY : O_WRONLY;
    const int file = hook_open(path, access | (strchr(mode, 'e') ? O_CLOEXEC : 0));
    if (file < 0) return nullptr;
    FILE* stream = stream_on(file, mode);
    if (!stream) close(file);
    return stream;
}

}  // namespace

#define FOPEN(name)                                                               \
    HOOK(FILE*, name, const char* given, const char* mode) {                      \
        Path path(AT_FDCWD, given);                                               \
        return path.is_bus() ? open_stream(given, mode) : NEXT(name)(path, mode); \
    }
BOTH(FOPEN, fopen)

#define FREOPEN(name)                                                      \
    HOOK(FILE*, name, const char* given, const char* mode, FILE* stream) { \
        return NEXT(name)(Path(AT_FDCWD, given), mode, stream);            \
    }
BOTH(FREOPEN, freopen)

HOOK(FILE*, fdopen, int file, const char* mode) {
    return is_bus(file) ? stream_on(file, mode) : NEXT(fdopen)(file, mode);
}

// Asking about the file, which must look like a character device.

namespace {

int as_device(int result, struct stat* status) {
    if (result == 0 && bus().is_node(status->st_dev, status->st_ino)) {
        status->st_mode = S_IFCHR | (status->st_mode & ~S_IFMT);
        status->st_rdev = makedev(I2C_MAJOR, bus().number);
        status->st_nlink = 1;
    }
    return result;
}

int stat_path(int folder, const char* given, struct stat* status, int flags) {
    Path path(folder, given, !(flags & AT_SYMLINK_NOFOLLOW));
    return as_device(raw_stat(folder, path, status, path.at_flags(flags)), status);
}

}  // namespace

#define STAT(suffix)                                                                            \
    HOOK(int, stat##suffix, const char* given, struct stat* status) {                           \
        return as_device(NEXT(stat##suffix)(Path(AT_FDCWD, given), status), status);            \
    }                                                                                           \
    HOOK(int, lstat##suffix, const char* given, struct stat* status) {                          \
        Path path(AT_FDCWD, given, false);                                                      \
        if (path.is_bus()) return hook_stat##suffix(given, status);                             \
        return NEXT(lstat##suffix)(path, status);                                               \
    }                                                                                           \
    HOOK(int, fstat##suffix, int file, struct stat* status) {                                   \
        return as_device(NEXT(fstat##suffix)(file, status), status);                            \
    }                                                                                           \
    HOOK(int, fstatat##suffix, int folder, const char* given, struct stat* status, int flags) { \
        Path path(folder, given, !(flags & AT_SYMLINK_NOFOLLOW));                               \
        return as_device(NEXT(fstatat##suffix)(folder, path, status, path.at_flags(flags)),     \
                         status);                                                               \
    }
STAT()
STAT(64)

// Programs built before glibc 2.33 call these, which a later glibc may hide from dlsym.
#define OLD_STAT(suffix)                                                                        \
    HOOK(int, __xstat##suffix, int version, const char* given, struct stat* status) {           \
        auto next = NEXT(__xstat##suffix);                                                      \
        if (!next) return stat_path(AT_FDCWD, given, status, 0);                                \
        return as_device(next(version, Path(AT_FDCWD, given), status), status);                 \
    }                                                                                           \
    HOOK(int, __lxstat##suffix, int version, const char* given, struct stat* status) {          \
        auto next = NEXT(__lxstat##suffix);                                                     \
        Path path(AT_FDCWD, given, false);                                                      \
        if (!next || path.is_bus())                                                             \
            return stat_path(AT_FDCWD, given, status, AT_SYMLINK_NOFOLLOW);                     \
        return next(version, path, status);                                                     \
    }                                                                                           \
    HOOK(int, __fxstat##suffix, int version, int file, struct stat* status) {                   \
        auto next = NEXT(__fxstat##suffix);                                                     \
        return as_device(next ? next(version, file, status) : syscall(SYS_fstat, file, status), \
                         status);                                                               \
    }                                                                                           \
    HOOK(int, __fxstatat##suffix, int version, int folder, const char* given,                   \
         struct stat* status, int flags) {                                                      \
        auto next = NEXT(__fxstatat##suffix);                                                   \
        if (!next) return stat_path(folder, given, status, flags);                              \
        Path path(folder, given, !(flags & AT_SYMLINK_NOFOLLOW));                               \
        return as_device(next(version, folder, path, status, path.at_flags(flags)), status);    \
    }
OLD_STAT()
OLD_STAT(64)

HOOK(int, statx, int folder, const char* given, int flags, unsigned mask, struct statx* status) {
    Path path(folder, given, !(flags & AT_SYMLINK_NOFOLLOW));
    const int result = NEXT(statx)(folder, path, path.at_flags(flags), mask, status);
    if (result == 0 &&
        bus().is_node(makedev(status->stx_dev_major, status->stx_dev_minor), status->stx_ino)) {
        status->stx_mode = S_IFCHR | (status->stx_mode & ~S_IFMT);
        status->stx_rdev_major = I2C_MAJOR;
        status->stx_rdev_minor = bus().number;
        status->stx_nlink = 1;
    }
    return result;
}

#define ACCESS(name) \
    HOOK(int, name, const char* given, int mode) { return NEXT(name)(Path(AT_FDCWD, given), mode); }
ACCESS(access)
ACCESS(eaccess)
ACCESS(euidaccess)

HOOK(int, faccessat, int folder, const char* given, int mode, int flags) {
    Path path(folder, given, !(flags & AT_SYMLINK_NOFOLLOW));
    return NEXT(faccessat)(folder, path, mode, path.at_flags(flags));
}

// `ls -l` asks for these.
#define GETXATTR(name, follow)                                                          \
    HOOK(ssize_t, name, const char* given, const char* key, void* value, size_t size) { \
        return NEXT(name)(Path(AT_FDCWD, given, follow), key, value, size);             \
    }
GETXATTR(getxattr, true)
GETXATTR(lgetxattr, false)
