"""The other end of `device.h`: it takes one call at a time, and plays it on the chip's pins."""

import contextlib
import functools
import socket
import struct
import threading
from pathlib import Path

from chipdouble_tb.sequence import PinSequence

from . import adapter
from .adapter import Message, Protocol, SmbusCall
from .board import ProgramBoard, Visit

_HEADER = struct.Struct("=QII")  # The time, the thread, and the messages: 0 for an SMBus call.
_MESSAGE = struct.Struct("=HHH")
_SMBUS = struct.Struct("=H???BBx34s")
_ERRNO = struct.Struct("=i")
_LENGTH = struct.Struct("=H")
_TIME = struct.Struct("=Q")


class Server:
    def __init__(self, path: Path, board: ProgramBoard) -> None:
        self._board = board
        self._listener = socket.socket(socket.AF_UNIX)
        self._listener.bind(str(path))
        self._listener.listen(socket.SOMAXCONN)
        self._connection: socket.socket | None = None
        self._closing = False
        self._thread = threading.Thread(target=self._serve, name="chipdouble i2c", daemon=True)
        self._thread.start()

    def close(self) -> None:
        """To a program that is still running, the adapter is unplugged."""
        self._closing = True
        for each in filter(None, (self._listener, self._connection)):
            with contextlib.suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
        self._thread.join()

    def _serve(self) -> None:
        # The last call's connection stays open, for the time at which its caller went on.
        last = None
        try:
            while not self._closing:
                try:
                    self._connection = connection = self._listener.accept()[0]
                except OSError:
                    return
                # A caller may be killed at any point.
                with contextlib.suppress(ConnectionError):
                    self._answer(connection)
                if last:
                    last.close()
                last = connection
        finally:
            for each in filter(None, (self._listener, self._connection, last)):
                each.close()

    def _answer(self, connection: socket.socket) -> None:
        began, thread, count = _HEADER.unpack(_receive(connection, _HEADER.size))
        if count:
            messages = [_receive_message(connection) for _ in range(count)]
            sequence, reads = _packed_transfer(messages), any(each.reads for each in messages)
        else:
            address, ten_bit, pec, reads, protocol, command, data = _SMBUS.unpack(
                _receive(connection, _SMBUS.size)
            )
            call = SmbusCall(address, ten_bit, pec, reads, Protocol(protocol), command, data)
            sequence, reads = adapter.smbus_transfer(call), call.expects_data

        visit = Visit(began, thread, not reads, functools.partial(_ended, connection))
        try:
            with self._board.model(visit) as model:
                reply = _ERRNO.pack(0) + model.play(sequence)
        except OSError as error:
            reply = _ERRNO.pack(error.errno)
        connection.sendall(reply, socket.MSG_NOSIGNAL)


def _packed_transfer(messages: list[Message]) -> PinSequence[bytes]:
    results = yield from adapter.transfer(messages)
    return b"".join(_LENGTH.pack(len(data)) + data for data in results)


def _receive_message(connection: socket.socket) -> Message:
    address, flags, length = _MESSAGE.unpack(_receive(connection, _MESSAGE.size))
    if flags & adapter.READ:
        return Message(address, flags, length=length)
    return Message(address, flags, _receive(connection, length))


def _receive(connection: socket.socket, size: int) -> bytes:
    data = b""
    while len(data) < size:
        if not (more := connection.recv(size - len(data), socket.MSG_WAITALL)):
            raise ConnectionResetError
        data += more
    return data


def _ended(connection: socket.socket) -> int | None:
    try:
        data = connection.recv(_TIME.size, socket.MSG_DONTWAIT)
    except BlockingIOError:
        return None
    except OSError:
        return 0
    return _TIME.unpack(data)[0] if len(data) == _TIME.size else 0
