"""Runs wsc beside its peers on a folder of clouds, checks the results, and rewrites docs/benchmarks.md."""

import argparse
import shutil
import sys
import tempfile
import time
import traceback
from pathlib import Path

from benchmark import clouds, ply, report, tools
from benchmark.bench import Bench
from benchmark.clouds import Cloud
from benchmark.sections import SECTIONS

QUICK_POINTS = 4_000


def section_names(text: str) -> list[str]:
    names = text.split(",")
    if not set(names) <= set(SECTIONS):
        raise argparse.ArgumentTypeError(f"the sections are {', '.join(SECTIONS)}")
    return names


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    add = parser.add_argument
    add("clouds", metavar="CLOUDS_DIR", type=Path, help=f"a folder of 3D clouds: {', '.join(clouds.READERS)}")
    add("--attributes", metavar="DIR", type=Path, help="more files with attributes: LAZ, depth images, splats")
    add("--surfaces", metavar="DIR", type=Path, help="closed meshes in .off files, to fill and to scan")
    add("--only", metavar="SECTION,...", type=section_names, default=list(SECTIONS), help=", ".join(SECTIONS))
    add("--quick", action="store_true", help="a trial on thinned clouds, whose page goes to the work folder")
    add("--wsc", metavar="BINARY", type=Path, help="the program to measure [default: a release build]")
    add("--wheel", metavar="FILE", type=Path, help="the Python package to measure [default: a release build]")
    add("--work", metavar="DIR", type=Path, default=tools.PROJECT / "target/bench", help="where large files are kept")
    return parser.parse_args()


def thinned(cloud: Cloud, folder: Path) -> Cloud:
    path, points = folder / f"{cloud.name}.ply", cloud.points[:: max(1, len(cloud.points) // QUICK_POINTS)]
    ply.write(path, points, "double")
    return Cloud(path, points)


def run_section(bench: Bench, name: str, page: Path) -> bool:
    """Rewrites one section of the page, and gives whether its results were right."""
    print(f"{name}:", file=sys.stderr)
    started, section = time.monotonic(), report.Report()
    try:
        SECTIONS[name](bench, section)
    except Exception:
        # A file that cannot be read is as wrong as one that fails a check, and the other sections still count.
        traceback.print_exc()
        report.rewrite(page, name, "**A program failed or gave a wrong result, so there are no figures.**")
        return False
    report.rewrite(page, name, section.markdown())
    print(section.markdown(), end="\n\n", flush=True)
    print(f"{name}: done in {time.monotonic() - started:.0f} s", file=sys.stderr)
    return True


def main() -> int:
    args = arguments()
    given = clouds.in_folder(args.clouds) if args.clouds.is_dir() else []
    if not given:
        sys.exit(f"{args.clouds} is not a folder with a cloud in it ({', '.join(clouds.READERS)})")
    binary, work = (args.wsc or tools.build_wsc()).resolve(), args.work.resolve()
    page = tools.PROJECT / "docs/benchmarks.md"
    images = (work if args.quick else page.parent) / "images"
    for folder in (work, images):
        folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=work) as scratch:
        if args.quick:
            page = Path(shutil.copy(page, work))
            (Path(scratch) / "thinned").mkdir()
            given = [thinned(cloud, Path(scratch) / "thinned") for cloud in given]
        attributed = sorted(args.attributes.resolve().iterdir()) if args.attributes else []
        surfaces = sorted(args.surfaces.resolve().glob("*.off")) if args.surfaces else []
        package = (args.wheel or tools.PROJECT).resolve()
        bench = Bench(given, binary, work, Path(scratch), images, args.quick, attributed, surfaces, package)
        are_right = [run_section(bench, name, page) for name in args.only]
    print(f"wrote {page}", file=sys.stderr)
    return 0 if all(are_right) else 1


if __name__ == "__main__":
    sys.exit(main())
