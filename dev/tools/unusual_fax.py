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
LONGEST_MAKE_UP = 2560


def coded_by_libtiff(runs: list[int]) -> str:
    """The codes of one line of runs, from white. The last code must end in a one."""
    line = np.repeat(np.arange(len(runs)) % 2, runs).astype(bool)
    tiff = io.BytesIO()
    Image.fromarray(line[np.newaxis]).save(tiff, "TIFF", compression="tiff_ccitt")
    tiff.seek(0)
    tags = TiffImagePlugin.TiffImageFile(tiff).tag_v2
    strip = tiff.getvalue()[tags[273][0] :][: tags[279][0]]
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
    return code.removesuffix(run_code(colour, 0)) if run >= 64 else code


@dataclass
class Line:
    """A line while it is being coded."""

    width: int
    chance: random.Random
    bits: str = ""
    # Runs of no pixels leave two changes in one place.
    changes: list[int] = field(default_factory=list)
    a0: int = 0

    def change_at(self, x: int) -> None:
        self.changes.append(x)
        self.a0 = x

    def put_run(self, least: int = 0) -> None:
        left = self.width - self.a0
        longest = self.chance.choice([0, 3, 20, self.width // 4, self.width])
        run = min(left, max(least, self.chance.randint(0, longest)))
        colour = len(self.changes) % 2
        self.change_at(self.a0 + run)
        while run >= 64:
            most = min(run, LONGEST_MAKE_UP) // 64
            part = 64 * self.chance.choice([most, self.chance.randint(1, most)])
            self.bits += run_code(colour, part)
            run -= part
        self.bits += run_code(colour, run)

    def least_run(self) -> int:
        """libtiff has room for about two changes to a pixel."""
        return int(len(self.changes) > self.a0 + 20)

    def code_alone(self) -> None:
        while self.a0 < self.width:
            self.put_run(self.least_run())
            # Here libtiff forgets an empty white run that an empty black one follows.
            if len(self.changes) % 2 == 0 and len(set([0, *self.changes][-3:])) == 1:
                del self.changes[-2:]

    def code_against(self, reference: list[int]) -> None:
        above = reference + [self.width] * 4
        b = 0
        while self.a0 < self.width:
            while self.changes and above[b] <= self.a0:
                b += 2
            b1 = above[b]
            shift = self.chance.choice([0, 0, 0, *VERTICAL])
            mode = self.chance.random()
            if mode < 0.15 and b1 < self.width:
                self.bits += PASS
                self.a0 = above[b + 1]
                b += 2
            elif mode < 0.8 and self.a0 + self.least_run() <= b1 + shift <= self.width:
                self.bits += VERTICAL[shift]
                self.change_at(b1 + shift)
                b = b - 1 if shift < 0 and b > 0 else b + 1
            else:
                self.bits += HORIZONTAL
                self.put_run(self.least_run())
                self.put_run()

    def trail(self, is_alone: bool) -> None:
        """Runs of no pixels after the last, which only an end-of-line code tells from a line."""
        colour = len(self.changes) % 2
        for _ in range(self.chance.choice([0, 0, 1, 1, 2, 9])):
            if is_alone:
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


def stream(seed: int, width: int, height: int, coding: str) -> Stream:
    """`coding` is g4, g3:1d or g3:2d, as tiffcp names them."""
    chance = random.Random(seed)
    bits = ""
    rows = []
    reference: list[int] = []
    for y in range(height):
        line = Line(width, chance)
        is_alone = coding == "g3:1d" or coding == "g3:2d" and (y == 0 or chance.random() < 0.2)
        if coding != "g4":
            bits += "0" * chance.choice([0, 0, 5, 70]) + END_OF_LINE
        if coding == "g3:2d":
            bits += str(int(is_alone))
        if is_alone:
            line.code_alone()
        else:
            line.code_against(reference)
        if coding != "g4":
            line.trail(is_alone)
        bits += line.bits
        rows.append(line.pixels())
        reference = line.changes
    bits += END_OF_LINE * 2
    data = int(bits[::-1], 2).to_bytes(-(-len(bits) // 8), "little")
    return Stream(data, np.array(rows, "u1"))
