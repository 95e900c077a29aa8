#!/usr/bin/env python3
"""Print how many times faster than a released build this one is, on each load that has a target.

The two builds take turns, and each ratio is the median of the turns, with their range. Without --released and
--current, both are built first. The loads of third-party models need LIGHTLOOP_DATA (docs/testing.md).
"""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "lightloop"
RELEASED = "ab8b5b3"
SHADOWS = "--preset bare --set shadows.enabled=true"
UNSHADOWED = "--preset bare --lights 1"
CASTING = f"{SHADOWS} --lights 1000 --shadowed 1"
CITY = f"{SHADOWS} --lights 100000 --set lighting.sampling=on --set lighting.emissive=true"


@dataclass(frozen=True)
class Load:
    name: str
    scene: str
    options: str
    target: float


LOADS = [
    Load("Sponza, 1,000 casting", "scenes/Sponza/Sponza.gltf", f"{CASTING} --eye 7,2.5,0.4 --target 0,2,0", 2),
    Load("BreakfastRoom, 1,000 casting", "scenes/BreakfastRoom/BreakfastRoom.gltf", CASTING, 2),
    Load("`city`, 100,000, sampled, with emissive light", "city", CITY, 2),
    Load("`hotel`, 500 casting", "hotel", f"{SHADOWS} --lights 500", 1.6),
    Load("`pillars`, `bare`, 1,000", "pillars", "--preset bare --lights 1000", 1.3),
    Load("`pillars`, `bare`, 10,000", "pillars", "--preset bare --lights 10000", 1.3),
    Load("`pillars`, `bare`, 100,000", "pillars", "--preset bare --lights 100000", 1.4),
    Load("`pillars`, `bare`, a million", "pillars", "--preset bare --lights 1000000", 1.8),
    Load("`pillars`, `fast`, 1,000", "pillars", "--preset fast --lights 1000", 1.5),
]


def build(folder: Path) -> Path:
    target = CACHE / "speedups"
    command = ["cargo", "build", "--quiet", "--locked", "--release", "--target-dir", str(target / folder.name)]
    subprocess.run(command, cwd=folder, check=True)
    return target / folder.name / "release/lightloop"


def build_released() -> Path:
    folder = CACHE / f"lightloop-{RELEASED}"
    folder.mkdir(parents=True, exist_ok=True)
    archive = subprocess.run(["git", "archive", RELEASED], cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
    subprocess.run(["tar", "-x", "-C", str(folder)], input=archive, check=True)
    return build(folder)


def measure(program: Path, scene: str, options: str, size: str) -> tuple[float, int]:
    """A frame's milliseconds on the GPU, and the bytes that it holds there."""
    # The warm-up lets the better trees arrive from their thread.
    timing = f"--size {size} --frames 6 --rounds 1 --warm-up-ms {2000 if 'shadows' in options else 200}"
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "run.json"
        command = [str(program), "bench", scene, *options.split(), *timing.split(), "--json", str(out)]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(f"{' '.join(command)} failed: {done.stderr}")
        run = json.loads(out.read_text())["runs"][0]
    return run["gpu_ms"], run["gpu_memory_bytes"]


def bytes_a_pixel(program: Path, options: str) -> float:
    """What `city` gains with its picture's size. Both sizes are large enough to fill a band."""
    small, large = (measure(program, "city", f"{options} --warm-up 1", it)[1] for it in ("800x600", "1200x800"))
    return (large - small) / (1200 * 800 - 800 * 600)


def in_turns(sides: list[tuple[Path, str]], scene: str, size: str, turns: int) -> str:
    """The first side's time over the second's."""
    ratios = []
    for turn in range(turns):
        order = (0, 1) if turn % 2 else (1, 0)
        times = {side: measure(sides[side][0], scene, sides[side][1], size)[0] for side in order}
        ratios.append(times[0] / times[1])
    return f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--released", type=Path, help=f"a build of commit {RELEASED}")
    parser.add_argument("--current", type=Path, help="a build of this tree, with the same profile")
    parser.add_argument("--size", default="480x270")
    parser.add_argument("--turns", type=int, default=5)
    arguments = parser.parse_args()
    released, current = arguments.released or build_released(), arguments.current or build(ROOT)
    size, turns, data = arguments.size, arguments.turns, os.environ.get("LIGHTLOOP_DATA")

    print("| Load | Times faster | Target |\n|---|---|---|")
    for load in LOADS:
        is_file = "/" in load.scene
        if is_file and not data:
            print(f"| {load.name} | Needs LIGHTLOOP_DATA | {load.target} |")
            continue
        scene = f"{data}/{load.scene}" if is_file else load.scene
        # The released build has that preset under another name.
        sides = [(released, load.options.replace("--preset fast", "--preset default")), (current, load.options)]
        print(f"| {load.name} | {in_turns(sides, scene, size, turns)} | {load.target} |", flush=True)

    before, now = (bytes_a_pixel(program, CITY) - bytes_a_pixel(program, UNSHADOWED) for program in (released, current))
    print(f"| Memory a pixel for shadows and sampling: times less | {before / now:.2f}, at {now:.0f} bytes | 2 |")
    native = f"{CITY} --set anti_aliasing=taa"
    share = in_turns([(current, f"{native} --set render_scale=0.5"), (current, native)], "city", size, turns)
    print(f"\nUpscaled from half the size, `city` takes {share} of the time; the target is 0.45 at most.")


if __name__ == "__main__":
    main()
