"""The timed jobs on a generated cloud that several sections need. Each is run once, whichever asks first."""

import math
from dataclasses import dataclass
from pathlib import Path

from benchmark import tools
from benchmark.bench import Bench, Cost, Word
from benchmark.generated import Generated

RELATIVE_ERROR = 0.1
RELATIVE = ("--rel-error", RELATIVE_ERROR)


@dataclass(frozen=True)
class Done:
    cost: Cost
    file: Path


def absolute(cloud: Generated) -> tuple[str, float]:
    return "--max-error", cloud.step


def spell(flags: tuple[Word, ...]) -> str:
    return f"`{' '.join(map(str, flags))}`"


def compress(bench: Bench, cloud: Generated, *flags: Word) -> Done:
    """With no usable folder for temporary files, to show that none is made."""
    coded = bench.scratch / f"{cloud.path.stem}{''.join(map(str, flags))}.wsc"
    command = bench.wsc("compress", cloud.path, "-o", coded, "--json", *flags)
    return Done(bench.time(command, {"TMPDIR": str(bench.scratch / "absent")}), coded)


def decompress(bench: Bench, coded: Path, *flags: Word) -> Done:
    decoded = coded.with_suffix(".ply")
    return Done(bench.time(bench.wsc("decompress", coded, "-o", decoded, *flags)), decoded)


def draco_bits(cloud: Generated) -> int:
    """The fewest bits an axis that make Draco's grid as fine as the cloud's."""
    return math.ceil(math.log2(cloud.points.max() / cloud.step))


def draco_compress(bench: Bench, cloud: Generated) -> Done:
    coded, encoder = bench.scratch / f"{cloud.path.stem}.drc", tools.program("draco_encoder", "draco")
    command: list[Word] = [encoder, "-point_cloud", "-qp", draco_bits(cloud), "-cl", 7, "-i", cloud.path, "-o", coded]
    return Done(bench.time(command), coded)


def draco_decompress(bench: Bench, cloud: Generated) -> Done:
    coded = draco_compress(bench, cloud).file
    decoded = coded.with_suffix(".drc.ply")
    return Done(bench.time(["draco_decoder", "-i", coded, "-o", decoded]), decoded)
