"""Fax streams that are legal, but that no well-behaved encoder writes.

Each mode is chosen at random among those that can come next: needless horizontal and pass modes,
runs of no pixels, in Group 3 also after a line's last run, and chains of make-up codes. The pixels
are whatever that makes. The names a0, a1, b1 and b2 are those of T.4.
"""

import functools
import io
import random
from dataclasses import dataclass, field

import numpy as np
from PIL import Image, TiffImagePlugin

WHITE = 0
BLACK = 1
PASS = "0001"
HORIZONTAL = "001"
VERTICAL = {-3: "0000010", -2: "000010", -1: "010", 0: "1", 1: "011", 2: "000011", 3: "0000011"}
END_OF_LINE = "000000000001"
MAKE_UP_STEP = 64
LONGEST_MAKE_UP = 2560
# A random number from 0 to 1 picks the mode: pass below the first, vertical below the second.
PASS_BELOW = 0.15
VERTICAL_BELOW = 0.8
# The share of lines in two-dimensional Group 3 that do not refer to the line above.
SHARE_OF_1D_LINES = 0.2


def coded_by_libtiff(runs: list[int]) -> str:
    """The codes of one line of runs, from white. The last code must end in a one."""
    line = np.repeat(np.arange(len(runs)) % 2, runs).astype(bool)
    tiff = io.BytesIO()
    Image.fromarray(line[np.newaxis]).save(tiff, "TIFF", compression="tiff_ccitt")
    tiff.seek(0)
    tags = TiffImagePlugin.TiffImageFile(tiff).tag_v2
    start = tags[TiffImagePlugin.STRIPOFFSETS][0]
    length = tags[TiffImagePlugin.STRIPBYTECOUNTS][0]
    strip = tiff.getvalue()[start : start + length]
    return "".join(f"{byte:08b}" for byte in strip).rstrip("0")


@functools.cache
def run_code(colour: int, run: int) -> str:
    """A terminating or make-up code. It is learnt from libtiff, so as not to share our tables."""
    if colour == WHITE:
        two_black = "11"
        code = coded_by_libtiff([run, 2]).removesuffix(two_black)
    else:
        four_white = "1011"
        code = coded_by_libtiff([4, run, 4]).removeprefix(four_white).removesuffix(four_white)
        if run == 0:
            # No encoder puts this inside a line.
            code = "0000110111"
    return code.removesuffix(run_code(colour, 0)) if run >= MAKE_UP_STEP else code


@dataclass
class Line:
    """A line while it is being coded."""

    width: int
    chance: random.Random
    bits: str = ""
    # Runs of no pixels leave two changes at one position.
    changes: list[int] = field(default_factory=list)
    a0: int = 0

    def change_at(self, x: int) -> None:
        self.changes.append(x)
        self.a0 = x

    def put_run(self, shortest: int = 0) -> None:
        remaining = self.width - self.a0
        longest = self.chance.choice([0, 3, 20, self.width // 4, self.width])
        run = min(remaining, max(shortest, self.chance.randint(0, longest)))
        colour = len(self.changes) % 2
        self.change_at(self.a0 + run)
        while run >= MAKE_UP_STEP:
            most_steps = min(run, LONGEST_MAKE_UP) // MAKE_UP_STEP
            part = MAKE_UP_STEP * self.chance.choice(
                [most_steps, self.chance.randint(1, most_steps)]
            )
            self.bits += run_code(colour, part)
            run -= part
        self.bits += run_code(colour, run)

    def shortest_run(self) -> int:
        """Forbids empty runs once there are many: libtiff has room for about two to a pixel."""
        return 1 if len(self.changes) > self.a0 + 20 else 0

    def code_in_1d(self) -> None:
        while self.a0 < self.width:
            self.put_run(self.shortest_run())
            # Here libtiff forgets an empty white run that an empty black one follows.
            is_after_black = len(self.changes) % 2 == 0
            last_positions = [0, *self.changes][-3:]
            if is_after_black and len(set(last_positions)) == 1:
                del self.changes[-2:]

    def code_in_2d(self, reference: list[int]) -> None:
        above = reference + [self.width] * 4
        b1_index = 0
        while self.a0 < self.width:
            while self.changes and above[b1_index] <= self.a0:
                b1_index += 2
            b1 = above[b1_index]
            shift = self.chance.choice([0, 0, 0, *VERTICAL])
            mode = self.chance.random()
            if mode < PASS_BELOW and b1 < self.width:
                self.bits += PASS
                self.a0 = above[b1_index + 1]
                b1_index += 2
            elif (
                mode < VERTICAL_BELOW and self.a0 + self.shortest_run() <= b1 + shift <= self.width
            ):
                self.bits += VERTICAL[shift]
                self.change_at(b1 + shift)
                b1_index = b1_index - 1 if shift < 0 and b1_index > 0 else b1_index + 1
            else:
                self.bits += HORIZONTAL
                self.put_run(self.shortest_run())
                self.put_run()

    def add_trailing_runs(self, is_1d: bool) -> None:
        """Runs of no pixels after the last, which only an end-of-line code tells from a line."""
        colour = len(self.changes) % 2
        for _ in range(self.chance.choice([0, 0, 1, 1, 2, 9])):
            if is_1d:
                self.bits += run_code(colour, 0)
                colour = 1 - colour
            elif self.chance.random() < 0.5:
                self.bits += VERTICAL[0]
                colour = 1 - colour
            else:
                self.bits += HORIZONTAL + run_code(colour, 0) + run_code(1 - colour, 0)

    def pixels(self) -> np.ndarray:
        return np.searchsorted(self.changes, np.arange(self.width), "right") % 2


@dataclass
class Stream:
    # From the low bit of each byte, as Intergraph has it.
    data: bytes
    pixels: np.ndarray


def packed_from_low_bit(bits: str) -> bytes:
    byte_count = (len(bits) + 7) // 8
    return int(bits[::-1], 2).to_bytes(byte_count, "little")


def stream(seed: int, width: int, height: int, coding: str) -> Stream:
    """`coding` is g4, g3:1d or g3:2d, as tiffcp names them."""
    chance = random.Random(seed)
    bits = ""
    rows = []
    reference: list[int] = []
    for y in range(height):
        line = Line(width, chance)
        is_1d = coding == "g3:1d"
        if coding == "g3:2d":
            is_1d = y == 0 or chance.random() < SHARE_OF_1D_LINES
        if coding != "g4":
            fill = "0" * chance.choice([0, 0, 5, 70])
            bits += fill + END_OF_LINE
        if coding == "g3:2d":
            bits += "1" if is_1d else "0"
        if is_1d:
            line.code_in_1d()
        else:
            line.code_in_2d(reference)
        if coding != "g4":
            line.add_trailing_runs(is_1d)
        bits += line.bits
        rows.append(line.pixels())
        reference = line.changes
    bits += END_OF_LINE * 2
    return Stream(packed_from_low_bit(bits), np.array(rows, "u1"))
