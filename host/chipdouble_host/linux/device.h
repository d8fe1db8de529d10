// The kernel's i2c-dev, in the program's process: it checks and copies each call's arguments, and
// sends the transfers to `server.py`.
//
// Opening the bus opens the "node", an empty file that cannot be written. An open file's address
// and flags are kept in its offset, so dup, fork and exec share them as they would on a device.
// Everything here uses system calls directly, and neither allocates nor locks.

#pragma once

#include <errno.h>
#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

namespace {

constexpr unsigned I2C_MAJOR = 89;
constexpr size_t LONGEST_MESSAGE = 8192;
constexpr unsigned long FUNCTIONS =
    I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL | I2C_FUNC_SMBUS_READ_BLOCK_DATA |
    I2C_FUNC_SMBUS_BLOCK_PROC_CALL;

// The parts of an open file's offset.
constexpr long ADDRESS = 0x3FF, TEN_BIT = 0x400, PEC = 0x800;

struct KeepErrno {
    const int saved = errno;
    ~KeepErrno() { errno = saved; }
};

int raw_stat(int folder, const char* path, struct stat* status, int flags) {
    return syscall(SYS_newfstatat, folder, path, status, flags);
}

struct Bus {
    bool present;
    unsigned number;
    char digits[12], name[16], folder[96], node[112];
    sockaddr_un server;
    dev_t node_device;
    ino_t node_inode;

    bool is_node(dev_t device, ino_t inode) const {
        return node_inode && inode == node_inode && device == node_device;
    }
};

// Another library's constructor may call before ours has run, so this is read on first use.
const Bus& bus() {
    static Bus bus;
    static bool known;
    if (__atomic_load_n(&known, __ATOMIC_ACQUIRE) || !environ) return bus;
    KeepErrno keep;
    const char* setting = getenv(BUS_VARIABLE);
    if (setting && sscanf(setting, "%u:%95[^\n]", &bus.number, bus.folder) == 2) {
        snprintf(bus.digits, sizeof bus.digits, "%u", bus.number);
        snprintf(bus.name, sizeof bus.name, "i2c-%u", bus.number);
        snprintf(bus.node, sizeof bus.node, "%s/node", bus.folder);
        bus.server.sun_family = AF_UNIX;
        snprintf(bus.server.sun_path, sizeof bus.server.sun_path, "%s/socket", bus.folder);
        if (struct stat node; raw_stat(AT_FDCWD, bus.node, &node, 0) == 0)
            bus.node_device = node.st_dev, bus.node_inode = node.st_ino;
        bus.present = true;
    }
    __atomic_store_n(&known, true, __ATOMIC_RELEASE);
    return bus;
}

__attribute__((constructor)) void read_setting_before_the_program_can_clear_it() { bus(); }

bool is_bus(int file) {
    KeepErrno keep;
    struct stat status;
    return bus().present && syscall(SYS_fstat, file, &status) == 0 &&
           bus().is_node(status.st_dev, status.st_ino);
}

long state_of(int file) { return syscall(SYS_lseek, file, 0L, SEEK_CUR); }

long set_state(int file, long mask, long value) {
    syscall(SYS_lseek, file, (state_of(file) & ~mask) | value, SEEK_SET);
    return 0;
}

uint64_t now() {
    timespec time;
    syscall(SYS_clock_gettime, CLOCK_MONOTONIC, &time);
    return time.tv_sec * 1000000000ull + time.tv_nsec;
}

// One request and its reply, on a connection of their own. After an error, nothing more is done.
class Call {
public:
    // Without messages, the request is an SMBus transfer.
    explicit Call(uint32_t messages) {
        const struct {
            uint64_t time;
            uint32_t thread, messages;
        } header = {now(), uint32_t(syscall(SYS_gettid)), messages};
        // A handler that used the bus would wait for ever behind this half-sent request.
        sigset_t all;
        sigfillset(&all);
        sigprocmask(SIG_BLOCK, &all, &signals);
        connection = syscall(SYS_socket, AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
        if (connection < 0) error = errno;
        else if (syscall(SYS_connect, connection, &bus().server, sizeof(sockaddr_un)))
            error = ENODEV;
        send(&header, sizeof header);
    }

    void send(const void* data, size_t size) { move(SYS_sendto, data, size, MSG_NOSIGNAL); }
    void receive(void* data, size_t size) { move(SYS_recvfrom, data, size, 0); }

    void await_reply() {
        sigprocmask(SIG_SETMASK, &signals, nullptr);
        int32_t outcome = 0;
        receive(&outcome, sizeof outcome);
        if (!error) error = outcome;
    }

    // Tells the server when the program's own time resumes.
    long finish(long result) {
        const uint64_t time = now();
        syscall(SYS_sendto, connection, &time, sizeof time, MSG_NOSIGNAL, nullptr, 0L);
        syscall(SYS_close, connection);
        return error ? -error : result;
    }

private:
    void move(long direction, const void* data, size_t size, int flags) {
        for (auto* next = static_cast<const char*>(data); size && !error;) {
            const long moved = syscall(direction, connection, next, size, flags, nullptr, 0L);
            if (moved > 0) next += moved, size -= moved;
            else if (moved == 0) error = ENODEV;
            else if (errno != EINTR) error = errno == EFAULT ? EFAULT : ENODEV;
        }
    }

    int connection, error = 0;
    sigset_t signals;
};

// These return a result, or an errno negated.

long transfer(const i2c_msg* messages, uint32_t count) {
    if (!messages || !count || count > I2C_RDWR_IOCTL_MAX_MSGS) return -EINVAL;
    for (auto* each = messages; each < messages + count; each++) {
        if (each->len > LONGEST_MESSAGE) return -EINVAL;
        if (each->len && !each->buf) return -EFAULT;
        // The first byte says how many bytes come with the block, its length included.
        if (each->flags & I2C_M_RECV_LEN &&
            (!(each->flags & I2C_M_RD) || !each->len || !each->buf[0] ||
             each->len < each->buf[0] + I2C_SMBUS_BLOCK_MAX))
            return -EINVAL;
    }
    Call call(count);
    for (auto* each = messages; each < messages + count; each++) {
        const uint16_t length = each->flags & I2C_M_RECV_LEN ? each->buf[0] : each->len;
        const uint16_t header[] = {each->addr, each->flags, length};
        call.send(header, sizeof header);
        if (!(each->flags & I2C_M_RD)) call.send(each->buf, length);
    }
    call.await_reply();
    for (auto* each = messages; each < messages + count; each++) {
        uint16_t length = 0;
        call.receive(&length, sizeof length);
        call.receive(each->buf, length);
    }
    return call.finish(count);
}

// A plain read or write.
long transfer_one(int file, uint16_t flags, const void* data, size_t size) {
    const long state = state_of(file);
    const i2c_msg message = {
        uint16_t(state & ADDRESS),
        uint16_t(flags | (state & TEN_BIT ? I2C_M_TEN : 0)),
        uint16_t(size < LONGEST_MESSAGE ? size : LONGEST_MESSAGE),
        static_cast<uint8_t*>(const_cast<void*>(data)),
    };
    const long result = transfer(&message, 1);
    return result < 0 ? result : message.len;
}

long smbus_transfer(long state, const i2c_smbus_ioctl_data& asked) {
    if (asked.read_write > I2C_SMBUS_READ || asked.size > I2C_SMBUS_I2C_BLOCK_DATA) return -EINVAL;
    const bool reads = asked.read_write == I2C_SMBUS_READ;
    size_t size = sizeof(i2c_smbus_data);
    switch (asked.size) {
        case I2C_SMBUS_QUICK: size = 0; break;
        case I2C_SMBUS_BYTE: size = reads; break;
        case I2C_SMBUS_BYTE_DATA: size = 1; break;
        case I2C_SMBUS_WORD_DATA:
        case I2C_SMBUS_PROC_CALL: size = 2; break;
    }
    if (size && !asked.data) return -EINVAL;
    const bool both = asked.size == I2C_SMBUS_PROC_CALL || asked.size == I2C_SMBUS_BLOCK_PROC_CALL;

    struct {
        uint16_t address;
        uint8_t ten_bit, pec, reads, protocol, command, unused;
        i2c_smbus_data data;
    } request = {
        uint16_t(state & ADDRESS), bool(state & TEN_BIT), bool(state & PEC), reads,
        uint8_t(asked.size), asked.command,
    };
    if (size && (!reads || both || asked.size == I2C_SMBUS_I2C_BLOCK_DATA))
        memcpy(&request.data, asked.data, size);
    Call call(0);
    call.send(&request, sizeof request);
    call.await_reply();
    if (reads || both) call.receive(asked.data, size);
    return call.finish(0);
}

long control(int file, unsigned request, void* pointer) {
    const auto value = reinterpret_cast<unsigned long>(pointer);
    switch (request) {
        case I2C_SLAVE:
        case I2C_SLAVE_FORCE:
            if (value > (state_of(file) & TEN_BIT ? 0x3FFu : 0x7Fu)) return -EINVAL;
            return set_state(file, ADDRESS, value);
        case I2C_TENBIT: return set_state(file, TEN_BIT, value ? TEN_BIT : 0);
        case I2C_PEC: return set_state(file, PEC, value ? PEC : 0);
        // Arbitration is never lost and SCL is never stretched, so these have nothing to change.
        case I2C_RETRIES:
        case I2C_TIMEOUT: return value > INT32_MAX ? -EINVAL : 0;
        case I2C_FUNCS:
            if (!pointer) return -EFAULT;
            memcpy(pointer, &FUNCTIONS, sizeof FUNCTIONS);
            return 0;
        case I2C_RDWR: {
            auto* asked = static_cast<i2c_rdwr_ioctl_data*>(pointer);
            return asked ? transfer(asked->msgs, asked->nmsgs) : -EFAULT;
        }
        case I2C_SMBUS: {
            auto* asked = static_cast<i2c_smbus_ioctl_data*>(pointer);
            return asked ? smbus_transfer(state_of(file), *asked) : -EFAULT;
        }
        default: return -ENOTTY;
    }
}

}  // namespace
