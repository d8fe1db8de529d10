"""sigrok session files (.sr): a zip of `metadata` and raw samples, whole or in numbered chunks."""

import re
import zlib
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from chipdouble.errors import InputError

from .capture import Capture, Change, quoted, unique
from .text import decode
from .timebase import Ticks, parse_rate, period_of

_BLOCK_SAMPLES = 1 << 17
_MAX_METADATA_BYTES = 1 << 20
_MAX_SAMPLE_BYTES = 128
# What zipfile lets out for a damaged archive.
_ZIP_ERRORS = (BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError)
_KEY_FILE_ESCAPES = {"s": " ", "t": " ", "\\": "\\"}


class SigrokCapture(Capture):
    def __init__(self, path: Path, given_rate: Fraction | None) -> None:
        super().__init__(path)
        with self._unzipping(None), ZipFile(path) as archive:
            device = self._read_device(archive)
            self._sample_bytes = self._read_unit_size(device)
            self._bits = self._read_probes(device)
            self._members = self._find_samples(archive, device.get("capturefile", "logic-1"))
        self.channels = list(self._bits)
        rate = self._adopt_rate(parse_rate(device.get("samplerate", "")), given_rate)
        if rate is None:
            raise self._needs_rate("no sample rate")
        self._ticks = Ticks(period_of(rate))

    def _read(self, channels: Sequence[str]) -> Generator[Change, None, None]:
        import numpy as np

        bits = np.array([self._bits[name] for name in channels], dtype=np.intp)
        columns, shifts = bits // 8, (bits % 8).astype(np.uint8)
        masks = np.zeros(self._sample_bytes, dtype=np.uint8)
        np.bitwise_or.at(masks, columns, np.uint8(1) << shifts)
        to_ps, start = self._ticks.to_ps, 0
        for block in self._blocks():
            samples = np.frombuffer(block, dtype=np.uint8).reshape(-1, self._sample_bytes)
            changed = np.zeros(len(samples), dtype=bool)
            changed[0] = True
            for column in np.flatnonzero(masks):
                watched = samples[:, column] & masks[column]
                changed[1:] |= watched[1:] != watched[:-1]
            places = np.flatnonzero(changed)
            levels = (samples[places][:, columns] >> shifts) & 1
            for place, row in zip(places.tolist(), levels.tolist(), strict=True):
                yield to_ps(start + place), tuple(row)
            start += len(samples)
        self.end_time = to_ps(start)

    def _blocks(self) -> Iterator[bytes]:
        """Runs of whole samples. A chunk may end in the middle of one."""
        rest = b""
        with self._unzipping(None), ZipFile(self.path) as archive:
            for name in self._members:
                with self._unzipping(name), archive.open(name) as member:
                    while data := member.read(_BLOCK_SAMPLES * self._sample_bytes):
                        data = rest + data
                        whole = len(data) - len(data) % self._sample_bytes
                        rest = data[whole:]
                        if whole:
                            yield data[:whole]
        if rest:
            raise self._error(f"member {name}", "it ends within a sample; save the session again")

    @contextmanager
    def _unzipping(self, member: str | None) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except _ZIP_ERRORS as error:
            raise self._error(
                f"member {member}" if member else "zip directory",
                f"the archive is damaged or cut short ({error}); copy or save it again",
            ) from None

    def _check_packing(self, archive: ZipFile, name: str) -> None:
        # zipfile unpacks other methods without bound.
        if archive.getinfo(name).compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise self._error(f"member {name}", "it is not deflated; save it again from sigrok")

    def _read_text(self, archive: ZipFile, name: str) -> str:
        self._check_packing(archive, name)
        with self._unzipping(name), archive.open(name) as member:
            data = member.read(_MAX_METADATA_BYTES + 1)
        if len(data) > _MAX_METADATA_BYTES:
            raise self._error(f"member {name}", "it is over the limit of 1 MiB; save it again")
        return decode(data)

    def _read_device(self, archive: ZipFile) -> dict[str, str]:
        """The keys of the first device in `metadata`."""
        names = archive.namelist()
        if "metadata" not in names:
            raise self._error(
                None,
                "it is a zip with no member 'metadata', so not a sigrok session; "
                "export a Saleae, DSView or spreadsheet file as CSV or VCD",
            )
        if "version" in names:
            version = self._read_text(archive, "version").strip()
            if version not in ("1", "2"):
                raise self._error(
                    "member version", f"format {quoted(version)} is not 1 or 2; export it as VCD"
                )
        # Not configparser, which takes version 1's indented keys for continuation lines.
        devices: list[dict[str, str]] = []
        section: dict[str, str] = {}
        for line in self._read_text(archive, "metadata").lstrip().split("\n"):
            key, equals, value = (part.strip() for part in line.partition("="))
            if key.startswith("["):
                section = {}
                if key.lower().startswith("[device"):
                    devices.append(section)
            elif equals:
                section[key.lower()] = re.sub(r"\\([st\\])", _unescape, value)
        if not devices:
            raise self._error("member metadata", "it describes no device; save the session again")
        if len(devices) > 1:
            self.notes.append(f"Only the first of the file's {len(devices)} devices was read.")
        return devices[0]

    def _read_unit_size(self, device: dict[str, str]) -> int:
        size = device.get("unitsize", "")
        if not re.fullmatch("[0-9]{1,3}", size) or not 1 <= int(size) <= _MAX_SAMPLE_BYTES:
            raise self._error(
                "member metadata",
                f"unitsize is {quoted(size) if size else 'missing'}, not 1 to {_MAX_SAMPLE_BYTES} "
                "bytes; record logic channels, not only analog ones",
            )
        return int(size)

    def _read_probes(self, device: dict[str, str]) -> dict[str, int]:
        """The bit of a sample that each named probe has."""
        probes = sorted(
            (int(match[1]) - 1, name)
            for key, name in device.items()
            if (match := re.fullmatch("probe([0-9]{1,6})", key))
        )
        bits: dict[str, int] = {}
        for bit, name in probes:
            if 0 <= bit < 8 * self._sample_bytes:
                bits[unique(name or f"D{bit}", bits)] = bit
        if not bits:
            raise self._error("member metadata", "it names no logic probe; record at least one")
        if len(bits) < len(probes):
            self.notes.append(
                f"{len(probes) - len(bits)} named probes were left out: "
                f"a sample holds only {8 * self._sample_bytes}."
            )
        return bits

    def _find_samples(self, archive: ZipFile, stem: str) -> list[str]:
        """The members that hold the samples, in time order."""
        names = archive.namelist()
        chunk = re.compile(re.escape(stem) + "-([0-9]{1,9})")
        chunks = {int(match[1]): name for name in names if (match := chunk.fullmatch(name))}
        members = [chunks[number] for number in sorted(chunks)] or [stem]
        for number in range(1, len(chunks) + 1):
            if number not in chunks:
                raise self._error(f"member {stem}-{number}", "it is missing; save the file again")
        if not chunks and stem not in names:
            raise self._error(f"member {stem}", "it is missing; save the file again")
        for name in members:
            self._check_packing(archive, name)
        size = sum(archive.getinfo(name).file_size for name in members)
        self._check_unpacked_size(size)
        if size == 0:
            raise self._no_samples()
        return members


def _unescape(match: re.Match[str]) -> str:
    return _KEY_FILE_ESCAPES[match[1]]
