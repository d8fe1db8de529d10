// Which paths mean the bus, however they are spelt.

#pragma once

#include <limits.h>

#include "device.h"

namespace {

constexpr char ADAPTERS[] = "/sys/class/i2c-dev";
constexpr int MOST_LINKS = 40;

const char* last_name(const char* path) {
    const char* slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

// Whether the folder that holds `path` is /dev. It spoils `path`.
bool is_in_dev(int folder, char* path) {
    strcpy(const_cast<char*>(last_name(path)), ".");
    struct stat parent, dev;
    return raw_stat(folder, path, &parent, 0) == 0 && raw_stat(AT_FDCWD, "/dev", &dev, 0) == 0 &&
           parent.st_dev == dev.st_dev && parent.st_ino == dev.st_ino;
}

// Whether `path` is /dev/i2c-N or /dev/i2c/N, which need not exist. `spare` is for scribbling.
bool is_bus_name(int folder, const char* path, char* spare) {
    strcpy(spare, path);
    const char* name = last_name(path);
    if (!strcmp(name, bus().name)) return is_in_dev(folder, spare);
    if (strcmp(name, bus().digits)) return false;
    do {
        char* slash = strrchr(spare, '/');
        if (!slash) return false;
        *slash = 0;
        name = last_name(spare);
    } while (!*name || !strcmp(name, "."));
    return !strcmp(name, "i2c") && is_in_dev(folder, spare);
}

// Links are followed here, because the kernel cannot follow one to a name that does not exist.
__attribute__((noinline)) bool leads_to_bus_name(int folder, const char* given, bool follow) {
    char path[PATH_MAX], spare[PATH_MAX];
    if (strlen(given) >= sizeof path) return false;
    strcpy(path, given);
    for (int links = 0; links < MOST_LINKS; links++) {
        if (is_bus_name(folder, path, spare)) return true;
        const long size = follow ? syscall(SYS_readlinkat, folder, path, spare, sizeof spare) : -1;
        if (size <= 0) return false;
        const size_t kept = *spare == '/' ? 0 : last_name(path) - path;
        if (kept + size >= sizeof path) return false;
        memcpy(path + kept, spare, size);
        path[kept + size] = 0;
    }
    return false;
}

bool means_bus(int folder, const char* path, bool follow) {
    struct stat status = {};
    if (raw_stat(folder, path, &status, AT_SYMLINK_NOFOLLOW) && errno == EFAULT) return false;
    const bool is_link = follow && S_ISLNK(status.st_mode);
    if (is_link) raw_stat(folder, path, &status, 0);
    // The real adapter of that number, under any name, must not be reached either.
    if (S_ISCHR(status.st_mode) && status.st_rdev == makedev(I2C_MAJOR, bus().number)) return true;
    if (bus().is_node(status.st_dev, status.st_ino)) return true;
    const char* name = last_name(path);
    return (is_link || !strcmp(name, bus().name) || !strcmp(name, bus().digits)) &&
           leads_to_bus_name(folder, path, follow);
}

// A program's path, or the one that stands in for it.
class Path {
public:
    Path(int folder, const char* given, bool follow = true) : path(given) {
        KeepErrno keep;
        if (!given || !bus().present) return;
        constexpr size_t length = sizeof ADAPTERS - 1;
        if (means_bus(folder, given, follow)) {
            path = bus().node;
        } else if (!strncmp(given, ADAPTERS, length) && (!given[length] || given[length] == '/') &&
                   !strstr(given, "..")) {
            const size_t size =
                snprintf(listing, sizeof listing, "%s/adapters%s", bus().folder, given + length);
            if (size < sizeof listing) path = listing;
        }
    }

    operator const char*() const { return path; }
    bool is_bus() const { return path == bus().node; }

    // The node is reached through a link, and can be neither created nor truncated.
    int at_flags(int flags) const { return is_bus() ? flags & ~AT_SYMLINK_NOFOLLOW : flags; }
    int open_flags(int flags) const {
        if (!is_bus()) return flags;
        return flags & ~(O_NOFOLLOW | O_TRUNC | O_APPEND | (flags & O_EXCL ? 0 : O_CREAT));
    }

private:
    const char* path;
    char listing[256];
};

}  // namespace
