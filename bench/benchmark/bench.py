"""What every section shares: the clouds, the folders, and the one way in which a program is measured."""

import json
import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from benchmark import tools
from benchmark.checks import WrongResult
from benchmark.clouds import Cloud

Word = str | float | Path

MOST_RUNS = 10
ENOUGH_SECONDS = 20.0
MOST_STOLEN = 0.05
PATIENCE_SECONDS = 60.0


def stolen_seconds() -> float:
    """How long the host of a virtual machine has kept its cores waiting, in all."""
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


@dataclass(frozen=True)
class Cost:
    """What a whole process took."""

    seconds: float
    megabytes: float
    """Peak resident memory, in millions of bytes."""
    cpu_seconds: float
    stdout: str

    @property
    def json(self) -> Any:  # noqa: ANN401
        return json.loads(self.stdout)


@dataclass
class Bench:
    clouds: list[Cloud]
    binary: Path
    work: Path
    """Kept from run to run: generated clouds, and compiled programs."""
    scratch: Path
    """Removed after the run."""
    images: Path
    quick: bool
    attributed: list[Path] = field(default_factory=list)
    """More files, for the sections on attributes alone."""
    surfaces: list[Path] = field(default_factory=list)
    """Closed meshes, to fill with tetrahedra and to make noisy scans of."""
    package: Path = tools.PROJECT
    """What pip installs the Python package from."""
    _measured: dict[tuple[str, ...], Cost] = field(default_factory=dict)

    def named(self, *names: str) -> list[Cloud]:
        """The clouds with these names or, where the folder lacks one, as many of its smallest."""
        by_name = {cloud.name: cloud for cloud in self.clouds}
        if all(name in by_name for name in names):
            return [by_name[name] for name in names]
        return sorted(self.clouds, key=lambda cloud: len(cloud.points))[: len(names)]

    @cached_property
    def with_package(self) -> dict[str, str]:
        """The environment in which a program of bench/peers can import `well_spaced` and Dask."""
        folder = self.scratch / "packages"
        tools.install_package(self.package, folder)
        return {"PYTHONPATH": os.pathsep.join([str(tools.BENCH), str(folder)])}

    def wsc(self, *words: Word) -> list[Word]:
        return [self.binary, *words, "-f"]

    def run(
        self, command: Sequence[Word], env: Mapping[str, str] | None = None, keep_stdout: bool = True, status: int = 0
    ) -> Cost:
        """Runs a command once, which must exit with `status`."""
        report, words = self.scratch / "cost", [str(word) for word in command]
        done = subprocess.run(
            [tools.compiled("measure", self.work), report, *words],
            stdout=subprocess.PIPE if keep_stdout else subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            env={**os.environ, **(env or {})},
            text=True,
        )
        if done.returncode != status:
            raise WrongResult(f"{' '.join(words)} exited with {done.returncode}: {done.stderr.strip()}")
        seconds, kilobytes, cpu_seconds = map(float, report.read_text().split())
        return Cost(seconds, kilobytes * 1024 / 1e6, cpu_seconds, done.stdout or "")

    def time(
        self,
        command: Sequence[Word],
        env: Mapping[str, str] | None = None,
        keep_stdout: bool = True,
        runs: int = MOST_RUNS,
    ) -> Cost:
        """The least time and the most memory of a few runs. A command that was timed before is not run again."""
        key = tuple(map(str, command))
        if key not in self._measured:
            costs: list[Cost] = []
            counted: list[float] = []
            while len(counted) < (1 if self.quick else runs) and sum(counted) < ENOUGH_SECONDS:
                # Pages that an earlier program left dirty would be written at this one's expense.
                os.sync()
                stolen = stolen_seconds()
                costs.append(self.run(command, env, keep_stdout))
                disturbed = stolen_seconds() - stolen > MOST_STOLEN * costs[-1].seconds
                if not disturbed or sum(cost.seconds for cost in costs) > PATIENCE_SECONDS:
                    counted.append(costs[-1].seconds)
            best = Cost(
                min(cost.seconds for cost in costs),
                max(cost.megabytes for cost in costs),
                min(cost.cpu_seconds for cost in costs),
                costs[-1].stdout,
            )
            short = " ".join(Path(word).name if word.startswith("/") else word for word in key)
            print(f"  {best.seconds:8.3f} s {best.megabytes:7.0f} MB  {short}", file=sys.stderr)
            self._measured[key] = best
        return self._measured[key]
