"""Finding, installing and building the programs that are measured."""

import os
import platform
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

BENCH = Path(__file__).resolve().parent.parent
PROJECT = BENCH.parent


def install(package: str) -> None:
    """Installs a Debian package if this is root, and otherwise says which one is wanted."""
    if os.geteuid() != 0 or not shutil.which("apt-get"):
        sys.exit(f"The benchmark needs what Debian calls {package}: install it, and run this again.")
    subprocess.run(["apt-get", "update", "-qq"], check=True)
    subprocess.run(["apt-get", "install", "-qq", "-y", "--no-install-recommends", package], check=True)


def program(name: str, package: str) -> str:
    if not shutil.which(name):
        install(package)
    return name


def python(module: str) -> list[str]:
    """The command for a program of bench/peers."""
    return [sys.executable, "-m", f"peers.{module}"]


def compiled(name: str, work: Path, *libraries: str) -> Path:
    """A program of bench/native, built unless it is up to date."""
    source, binary = BENCH / "native" / f"{name}.cpp", work / name
    built_from = work / source.name
    if not (binary.exists() and built_from.exists() and built_from.read_bytes() == source.read_bytes()):
        flags = ["-O3", "-DNDEBUG", "-std=c++17"]
        subprocess.run([program("g++", "g++"), *flags, source, "-o", binary, *libraries], check=True)
        shutil.copyfile(source, built_from)
    return binary


def advancing_front(work: Path) -> Path:
    if not any((Path(prefix) / "include/CGAL").is_dir() for prefix in ("/usr", "/usr/local")):
        install("libcgal-dev")
    return compiled("advancing_front", work, "-lgmp", "-lmpfr")


def build_wsc() -> Path:
    """Builds wsc as `cargo install` would."""
    target = PROJECT / "target"
    subprocess.run(["cargo", "build", "--release", "--locked", "--target-dir", target], cwd=PROJECT, check=True)
    return target / "release/wsc"


def install_package(source: Path, folder: Path) -> None:
    """Installs the Python package, with Dask, from a wheel or from the project, which is a release build."""
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "--target", str(folder), f"{source}[dask]"], check=True)


def peer_version(package: str) -> str:
    """The version of a Python or Debian package."""
    try:
        return version(package)
    except ModuleNotFoundError:
        query = ["dpkg-query", "--show", "--showformat=${source:Upstream-Version}", package]
        found = subprocess.run(query, capture_output=True, text=True).stdout if shutil.which(query[0]) else ""
        return found.split("+")[0] or "of unknown version"


def hardware() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    model = next(
        (line.partition(":")[2].strip() for line in lines if line.startswith("model name")), platform.machine()
    )
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 1e9
    return f"{len(os.sched_getaffinity(0))} cores of {model}, with {memory:.0f} GB of memory, under {platform.system()}"
