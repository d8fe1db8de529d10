"""What a Linux I2C adapter does with messages, and the kernel with SMBus calls, as sequences.

Failures are `OSError`s, with the errno of the kernel's Documentation/i2c/fault-codes.rst.
"""

import enum
import errno
import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace

from chipdouble_tb.sequence import PinSequence
from chipdouble_tb.smbus.host import SmbusHost

BLOCK_MAX = 32

# A message's flags, from linux/i2c.h.
READ, TEN_BIT, _DMA_SAFE, LENGTH_FIRST = 0x0001, 0x0010, 0x0200, 0x0400


class Protocol(enum.IntEnum):
    """The `size` of an I2C_SMBUS call."""

    QUICK = 0
    BYTE = 1
    BYTE_DATA = 2
    WORD_DATA = 3
    PROCESS_CALL = 4
    BLOCK_DATA = 5
    OLD_I2C_BLOCK = 6
    BLOCK_PROCESS_CALL = 7
    I2C_BLOCK = 8


_WORDS = (Protocol.WORD_DATA, Protocol.PROCESS_CALL)
_CALLS = (Protocol.PROCESS_CALL, Protocol.BLOCK_PROCESS_CALL)
_I2C_BLOCKS = (Protocol.I2C_BLOCK, Protocol.OLD_I2C_BLOCK)


@dataclass(frozen=True)
class Message:
    """An address and the bytes after it. A write has `data`, and a read a `length`."""

    address: int
    flags: int
    data: bytes = b""
    length: int = 0

    @property
    def reads(self) -> bool:
        return bool(self.flags & READ)

    @property
    def address_byte(self) -> int:
        return (self.address << 1 | self.reads) & 0xFF


@dataclass(frozen=True)
class SmbusCall:
    address: int
    ten_bit: bool
    pec: bool
    reads: bool
    protocol: Protocol
    command: int
    data: bytes
    """A `union i2c_smbus_data`: a byte, a word, or a length and a block."""

    @property
    def expects_data(self) -> bool:
        return self.reads or self.protocol in _CALLS


def transfer(messages: Sequence[Message]) -> PinSequence[list[bytes]]:
    """The messages, between repeated STARTs and before one STOP. Returns what each one read."""
    for message in messages:
        if message.flags & TEN_BIT:
            raise _failure(errno.EAFNOSUPPORT)
        if message.flags & ~(READ | LENGTH_FIRST | _DMA_SAFE):
            raise _failure(errno.EOPNOTSUPP)
    host, results = SmbusHost(), []
    try:
        for message in messages:
            results.append((yield from _exchange(host, message)))
    except OSError:
        yield from host.stop()
        raise
    yield from host.stop()
    return results


def smbus_transfer(call: SmbusCall) -> PinSequence[bytes]:
    """Returns the call's data as the program gets it back."""
    messages = _messages(call)
    checked = call.pec and call.protocol not in (Protocol.QUICK, *_I2C_BLOCKS)
    sent = b"".join(bytes([each.address_byte]) + each.data for each in messages)
    last = messages[-1]
    if checked and last.reads:
        messages[-1] = replace(last, length=last.length + 1)
    elif checked:
        messages[-1] = replace(last, data=last.data + bytes([_pec(sent)]))

    received = (yield from transfer(messages))[-1]
    if checked and last.reads:
        if _pec(sent + received[:-1]) != received[-1]:
            raise _failure(errno.EBADMSG)
        received = received[:-1]
    if call.protocol in _WORDS:
        received = int.from_bytes(received, "little").to_bytes(2, sys.byteorder)
    elif call.protocol in _I2C_BLOCKS:
        received = bytes([len(received)]) + received
    return received + call.data[len(received) :]


def _exchange(host: SmbusHost, message: Message) -> PinSequence[bytes]:
    yield from host.start()
    if not (yield from host.send_byte(message.address_byte)):
        raise _failure(errno.ENXIO)
    for byte in message.data:
        if not (yield from host.send_byte(byte)):
            raise _failure(errno.EIO)

    received, length = bytearray(), message.length
    if message.flags & LENGTH_FIRST:
        # Whether this byte is acknowledged depends on its value.
        bits = yield from host.bits([1] * 8)
        count = sum(bit << 7 - place for place, bit in enumerate(bits))
        valid = 1 <= count <= BLOCK_MAX
        yield from host.bits([int(not valid)])
        if not valid:
            raise _failure(errno.EPROTO)
        received.append(count)
        length += count
    while len(received) < length:
        received.append((yield from host.receive_byte(ack=len(received) + 1 < length)))
    return bytes(received)


def _messages(call: SmbusCall) -> list[Message]:
    flags = TEN_BIT if call.ten_bit else 0
    count = call.data[0]

    def write(data: bytes) -> Message:
        return Message(call.address, flags, bytes([call.command]) + data)

    def read(length: int, more_flags: int = 0) -> Message:
        return Message(call.address, flags | READ | more_flags, length=length)

    match call.protocol:
        case Protocol.QUICK:
            return [read(0) if call.reads else Message(call.address, flags)]
        case Protocol.BYTE:
            return [read(1) if call.reads else write(b"")]
        case Protocol.BYTE_DATA:
            data, answer = call.data[:1], read(1)
        case Protocol.WORD_DATA | Protocol.PROCESS_CALL:
            word = int.from_bytes(call.data[:2], sys.byteorder)
            data, answer = word.to_bytes(2, "little"), read(2)
        case Protocol.BLOCK_DATA | Protocol.BLOCK_PROCESS_CALL:
            data, answer = call.data[: count + 1], read(1, LENGTH_FIRST)
        case Protocol.I2C_BLOCK | Protocol.OLD_I2C_BLOCK:
            if call.protocol is Protocol.OLD_I2C_BLOCK and call.reads:
                count = BLOCK_MAX
            data, answer = call.data[1 : count + 1], read(count)
    if call.protocol not in (Protocol.BYTE_DATA, *_WORDS) and count > BLOCK_MAX:
        raise _failure(errno.EINVAL)
    if call.protocol in _CALLS:
        return [write(data), answer]
    return [write(b""), answer] if call.reads else [write(data)]


def _pec(data: bytes) -> int:
    """The packet error code: CRC-8 with x^8 + x^2 + x + 1."""
    remainder = 0
    for byte in data:
        remainder ^= byte
        for _ in range(8):
            remainder = remainder << 1 ^ (0x107 if remainder & 0x80 else 0)
    return remainder


def _failure(number: int) -> OSError:
    return OSError(number, os.strerror(number))
