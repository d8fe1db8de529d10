"""Value change dumps, from simulators and from logic analysers."""

import itertools
import math
import re
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from fractions import Fraction
from pathlib import Path

from chipdouble.errors import InputError

from .capture import LEVELS, Capture, Change, Level, quoted, unique
from .text import ends_within_a_word, read_lines
from .timebase import (
    PS_PER_UNIT,
    STAMPS_TO_INFER_FROM,
    Ticks,
    period_of,
    rate_in_comments,
)

MAX_CHANNELS = 1_000_000

_Words = Iterator[tuple[int, str]]
"""Each word of a file, after the number of its line."""

_MAX_SECTION_WORDS = 10_000
_NOT_LOGIC = {"event", "real", "realtime", "real_parameter", "shortreal", "string", "port"}
_DUMP_SECTIONS = {"$dumpvars", "$dumpall", "$dumpon", "$dumpoff"}
_PAUSED = "The dump was paused with $dumpoff, so findings around that gap may be false."
_LEVEL_CHARACTERS = "".join(LEVELS)
_RANGE = re.compile(r"\[(-?[0-9]{1,9}):(-?[0-9]{1,9})\]$")
_TIMESCALE = re.compile(r"([0-9]{1,12}(?:[.,][0-9]{1,12})?)([munpf]?s)(?:ec)?")
_SIMULATOR = re.compile(
    r"icarus|verilat|modelsim|questa|ghdl|\bnvc\b|\bvcs\b|xmsim|ncsim|xcelium|vivado|aldec"
    r"|riviera|amaranth|yosys|systemc|simavr",
    re.IGNORECASE,
)
_ANALYSER = re.compile(
    r"sigrok|pulseview|saleae|chronovu|dsview|dslogic|kingst|digilent|zeroplus|glasgow"
    r"|signal ?tap|analy[sz]er",
    re.IGNORECASE,
)
_ANALYSER_CHANNEL = re.compile(r"(.*\.)?(channel|ch|d|dio)[ _]?\d+", re.IGNORECASE)


class VcdCapture(Capture):
    def __init__(self, path: Path, encoding: str, given_rate: Fraction | None) -> None:
        super().__init__(path)
        self._encoding = encoding
        self._widths: dict[str, int] = {}
        """The width of each identifier code's variable; 0 where it is not logic."""
        self._bits: dict[str, tuple[str, int]] = {}
        """Each channel's identifier code, and its place from the right of the value."""
        with closing(self._words([])) as words:
            tick, remarks = self._read_header(words)
        self.channels = list(self._bits)
        if not self.channels:
            raise self._error(None, "it declares no logic signal; dump the chip's pins")

        simulated = _SIMULATOR.search(remarks.get("$version", ""))
        prose = "\n".join(remarks.values())
        rate = self._adopt_rate(None if simulated else rate_in_comments(prose), given_rate)
        if tick is None:
            if rate is None:
                raise self._needs_rate("no $timescale")
            tick = period_of(rate)
            self.notes.append("The file has no $timescale, so each step of time is one sample.")
        self._ticks = Ticks(tick)
        if rate:
            self._allow_for_rounding(period_of(rate), tick)
        elif not simulated:
            self._judge_unknown_rate(prose, math.ceil(tick))

    def same_signal(self, a: str, b: str) -> bool:
        return self._bits.get(a, a) == self._bits.get(b, b)

    def _lines(self, codes: Sequence[str]) -> Generator[str, None, None]:
        """The dump's text, with at least the changes of `codes`."""
        return read_lines(self.path, self._encoding)

    def _words(self, codes: Sequence[str]) -> Generator[tuple[int, str], None, None]:
        with closing(self._lines(codes)) as lines:
            for number, line in enumerate(lines, 1):
                for word in line.split():
                    yield number, word

    def _judge_unknown_rate(self, prose: str, tick: int) -> None:
        if _ANALYSER.search(prose) or all(map(_ANALYSER_CHANNEL.fullmatch, self.channels)):
            with closing(self._read([])) as states:
                stamps = [(t, tick) for t, _ in itertools.islice(states, STAMPS_TO_INFER_FROM)]
            if not stamps:
                raise self._no_samples()
            self._adopt_inferred_period(stamps)
        else:
            self.notes.append(
                "The file's times were taken as exact, as a simulator's are; "
                "if an analyser recorded it, give --sample-rate."
            )

    def _sections(self, words: _Words) -> Iterator[tuple[int, str, list[str]]]:
        """The line, keyword and words of each declaration, up to `$enddefinitions`."""
        line = 1
        for line, word in words:
            # Anything between sections is a title or a tool's chatter.
            if word.startswith("$") and (keyword := word.lower()) != "$end":
                content = self._up_to_end(words, line, word)
                if keyword == "$enddefinitions":
                    return
                yield line, keyword, content
        raise self._error(line, "the file is cut short before $enddefinitions; write it again")

    def _up_to_end(self, words: _Words, line: int, keyword: str) -> list[str]:
        content: list[str] = []
        for _, word in words:
            if word.lower() == "$end":
                return content
            if len(content) < _MAX_SECTION_WORDS:
                content.append(word)
        raise self._unclosed(line, keyword)

    def _unclosed(self, line: int, keyword: str) -> InputError:
        return self._error(
            line, f"{quoted(keyword)} has no $end, so the file is cut short; write it again"
        )

    def _read_header(self, words: _Words) -> tuple[Fraction | None, dict[str, str]]:
        """Declare the channels. Return the picoseconds in a tick, and text that hints at a tool."""
        tick = None
        scopes: list[str] = []
        remarks: dict[str, str] = {}
        for line, keyword, content in self._sections(words):
            if keyword == "$var":
                self._declare(line, scopes, content)
            elif keyword == "$scope":
                scopes.append(" ".join(content[1:]))
                remarks.setdefault(keyword, scopes[0])
            elif keyword == "$upscope":
                del scopes[-1:]
            elif keyword == "$timescale":
                tick = self._read_timescale(line, " ".join(content))
            elif keyword in ("$version", "$comment") and len(remarks.get(keyword, "")) < 1 << 16:
                remarks[keyword] = f"{remarks.get(keyword, '')}\n{' '.join(content)}"
        return tick, remarks

    def _read_timescale(self, line: int, text: str) -> Fraction:
        match = _TIMESCALE.fullmatch(re.sub("[\xb5\u03bc]", "u", text.lower()).replace(" ", ""))
        if not match or not (count := Fraction(match[1].replace(",", "."))):
            raise self._error(line, f"$timescale is {quoted(text)}; write it like '1 ns'")
        return count * PS_PER_UNIT[match[2]]

    def _declare(self, line: int, scopes: list[str], content: list[str]) -> None:
        if len(content) < 4 or not re.fullmatch("[0-9]{1,9}", content[1]) or "$var" in content:
            raise self._error(
                line, f"$var {quoted(' '.join(content))} should be a type, width, code and name"
            )
        kind, size, code, *reference = content
        width = 0 if kind.lower() in _NOT_LOGIC else int(size)
        self._widths[code] = max(width, self._widths.get(code, 0))
        if len(self._bits) + width > MAX_CHANNELS:
            raise self._error(
                line,
                f"it declares more than the limit of {MAX_CHANNELS:,} bits; "
                "dump only the scope that holds the chip's pins",
            )
        own_name = " ".join(reference).replace(" [", "[").removeprefix("\\")
        name = ".".join(filter(None, [*scopes, own_name]))
        for place, channel in _bit_names(name, width):
            if self._bits.get(channel) != (code, place):
                self._bits[unique(channel, self._bits)] = code, place

    def _read(self, channels: Sequence[str]) -> Generator[Change, None, None]:
        watched: dict[str, list[tuple[int, int]]] = {}
        for slot, name in enumerate(channels):
            code, place = self._bits[name]
            watched.setdefault(code, []).append((slot, place))
        with closing(self._words(list(watched))) as words:
            for _ in self._sections(words):
                pass
            yield from self._read_body(words, watched, [None] * len(channels))

    def _read_body(
        self, words: _Words, watched: dict[str, list[tuple[int, int]]], levels: list[Level]
    ) -> Iterator[Change]:
        to_ps, widths = self._ticks.to_ps, self._widths
        now, has_values = 0, False
        stamped, word, code = False, "", ""
        open_section = None
        for line, word in words:
            first = word[0]
            if first == "#":
                time = self._read_time(line, word)
                if time < now and (stamped or has_values):
                    raise self._error(
                        line,
                        f"time goes back from #{now} to {word}, so the file is cut short "
                        "or joined from two; write it again",
                    )
                if has_values:
                    yield to_ps(now), tuple(levels)
                # Some writers never close $dumpvars.
                now, has_values, stamped, open_section = time, False, True, None
                continue
            if first in LEVELS:
                value, code = first, word[1:] or next(words, (line, ""))[1]
            elif first in "bBrRsSpP":
                value, code = word[1:], next(words, (line, ""))[1]
            elif first == "$":
                if word.lower() in _DUMP_SECTIONS:
                    open_section = line, word
                    if word.lower() == "$dumpoff" and _PAUSED not in self.notes:
                        self.notes.append(_PAUSED)
                elif word.lower() == "$end":
                    open_section = None
                elif word.lower() == "$enddefinitions":
                    raise self._error(line, "a second dump starts here; keep one in a file")
                else:
                    self._up_to_end(words, line, word)
                continue
            else:
                raise self._not_a_change(line, word)
            if code not in widths:
                raise self._not_a_change(line, word)
            has_values = True
            if code in watched:
                if not 0 < len(value) <= widths[code] or value.strip(_LEVEL_CHARACTERS):
                    raise self._error(
                        line, f"{quoted(word)} is not a {widths[code]}-bit value; write it again"
                    )
                for slot, place in watched[code]:
                    if place < len(value):
                        levels[slot] = LEVELS[value[~place]]
                    else:
                        levels[slot] = 0 if value[0] == "1" else LEVELS[value[0]]
        if open_section:
            raise self._unclosed(*open_section)
        if has_values and word[0] != "$" and self._may_be_cut(code):
            raise self._error(
                line, f"it ends in {quoted(code)}, which may be cut short; write it again"
            )
        if has_values:
            yield to_ps(now), tuple(levels)
        self.end_time = to_ps(now)

    def _may_be_cut(self, last_code: str) -> bool:
        """Whether the file's last word could be the start of another signal's code."""
        return any(
            code != last_code and code.startswith(last_code) for code in self._widths
        ) and ends_within_a_word(self.path)

    def _read_time(self, line: int, word: str) -> int:
        try:
            if len(word) < 32:
                # Migen writes whole times with a point.
                return int(word[1:].removesuffix(".0"))
        except ValueError:
            pass
        raise self._error(line, f"{quoted(word)} is not a whole time; write the file again")

    def _not_a_change(self, line: int, word: str) -> InputError:
        return self._error(
            line,
            f"{quoted(word)} is not a change of a declared signal, so the file is damaged "
            "or cut short; write it again",
        )


def _bit_names(name: str, width: int) -> Iterator[tuple[int, str]]:
    """Each bit's place from the right of a value, and its name as the source declares it."""
    left, right = width - 1, 0
    if match := _RANGE.search(name):
        name = name[: match.start()]
        if abs(int(match[1]) - int(match[2])) == width - 1:
            left, right = int(match[1]), int(match[2])
    elif width == 1:
        yield 0, name
        return
    step = 1 if left >= right else -1
    for place in range(width):
        yield place, f"{name}[{right + step * place}]"
