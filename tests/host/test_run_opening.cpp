// Opens the bus in every way that C can, and writes the brightness register through each.

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

static unsigned char bytes[2];

static void check_stored(int file) {
    i2c_smbus_data data;
    i2c_smbus_ioctl_data call = {I2C_SMBUS_READ, 0, I2C_SMBUS_BYTE_DATA, &data};
    assert(ioctl(file, I2C_SMBUS, &call) == 0 && data.byte == bytes[1]);
    bytes[1]++;
}

static void use_file(int file) {
    assert(ioctl(file, I2C_SLAVE, 0x2C) == 0);
    errno = 0;
    assert(write(file, bytes, 2) == 2 && errno == 0);
    check_stored(file);
}

static void use_stream(FILE* stream) {
    assert(stream && ioctl(fileno(stream), I2C_SLAVE, 0x2C) == 0);
    assert(fwrite(bytes, 1, 2, stream) == 2 && fflush(stream) == 0);
    check_stored(fileno(stream));
    assert(fgetc(stream) == EOF && errno == ENXIO);
    assert(fclose(stream) == 0);
}

int main(int, char** arguments) {
    const char* path = arguments[1];
    clearenv();
    // Nothing may be created in /dev if the library is missing.
    assert(access(path, W_OK) == 0);

    // The compiler picks the fortified functions when it cannot know these.
    volatile int flags = O_RDWR;
    volatile size_t size = 1;
    use_file(open(path, O_RDWR | O_NOFOLLOW | O_NONBLOCK));
    use_file(open(path, flags));
    use_file(openat(AT_FDCWD, path, O_RDWR));
    use_file(openat(AT_FDCWD, path, flags));
    use_file(creat(path, 0600));
    use_file(fileno(freopen(path, "r+", stdin)));
    use_stream(fopen(path, "r+"));
    use_stream(fdopen(open(path, O_RDWR), "r+"));

    const int file = open(path, O_RDWR);
    use_file(file);
    assert(read(file, bytes, size) == -1 && errno == ENXIO);
    assert(syscall(SYS_write, file, bytes, 2) == -1 && errno == EPERM);
}
