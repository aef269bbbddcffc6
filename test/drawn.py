"""What tensor-plot draws, read back from its gnuplot script and from its SVG."""

import re
import subprocess
import xml.etree.ElementTree as xml
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
STRING = r'"([^"]*)"'


def decoded(string: str) -> str:
    return string.encode().decode("unicode_escape").encode("latin-1").decode()


@dataclass
class Panel:
    script: str
    texts: list[str] = field(default_factory=list)  # the title first
    styles: list[str] = field(default_factory=list)  # one for each curve
    curves: list[Array] = field(default_factory=list)

    def range(self, axis: str) -> tuple[float, float]:
        low, high = re.findall(rf"set {axis}range \[(.*):(.*)\]", self.script)[0]
        return float(low), float(high)

    def image(self) -> tuple[Array, Array, Array]:
        """The x and the y of a map's pixels, and their values."""
        rows = np.loadtxt(self.script.split("$map << e\n")[1].split("\ne\n")[0].splitlines())
        return rows[0, 1:], rows[1:, 0], rows[1:, 1:]

    def at(self, ys: Array, xs: Array) -> Array:
        """The pixels that are nearest to the points of a grid."""
        x, y, z = self.image()
        rows, columns = abs(y - np.c_[ys]).argmin(1), abs(x - np.c_[xs]).argmin(1)
        return np.array(z[np.ix_(rows, columns)])


def parsed(script: str) -> Panel:
    panel = Panel(script, [decoded(s) for s in re.findall(f"set label {STRING}", script)])
    command, _, data = script.split("\nplot ")[1].partition("\n")
    panel.styles = command.split(", '-' ")[1:]
    for block in data.split("e\n")[: len(panel.styles)]:
        panel.curves.append(np.array([row.split() for row in block.splitlines() if row], float))
    return panel


def output(*arguments: str) -> str:
    return subprocess.check_output(["tensor-plot", *arguments], text=True)


def panels(*arguments: str) -> list[Panel]:
    script = output(*arguments, "-f", "gnuplot")
    return [parsed(part) for part in script.split("\nunset logscale\n")[1:]]


@dataclass
class Text:
    text: str
    x: float
    y: float
    upright: bool


def svg_texts(*arguments: str) -> tuple[list[Text], float, float]:
    """The texts with their anchors, and the width and the height of the page."""
    root = xml.fromstring(output(*arguments, "-f", "svg"))
    texts = []
    for group in root.iter("{http://www.w3.org/2000/svg}g"):
        transform = group.get("transform", "")
        place = re.match(r"translate\((.*?),(.*?)\)", transform)
        if place:
            words = "".join(group.itertext()).strip()
            texts.append(Text(words, float(place[1]), float(place[2]), "rotate" in transform))
    return texts, float(root.attrib["width"]), float(root.attrib["height"])
