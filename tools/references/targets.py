"""Prints the path tracer's table of targets. Run it with tools/path_targets.sh.

It needs LIGHTLOOP_DATA (docs/testing.md). The references' pictures are kept between runs.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import mitsuba_flat
import numpy as np
from pictures import Picture, compare, error, read

HERE = Path(__file__).resolve().parent
WIDE = (128, 72)
SQUARE = (256, 256)

# The sun's direction and lux, and the nits of an even sky. Each sun shines in at its scene's windows.
Daylight = tuple[list[float], float, float]
ON_FLAT: Daylight = ([0.3, -0.6, -0.74], 1000, 100)
ON_BREAKFAST: Daylight = ([-0.8, -0.45, -0.4], 1000, 100)


@dataclass(frozen=True)
class Bench:
    command: Path
    data: Path
    flat: Path
    folder: Path

    def ours(self, scene: Path, size: tuple[int, int], samples: int, more: str = "") -> tuple[Picture, float]:
        """A picture, and the seconds that it took. `more` is TOML."""
        config, out = self.folder / "ours.toml", self.folder / "ours.exr"
        config.write_text(f"path = 'path-traced'\nlighting.multiple_scattering = true\n{more}")
        options = f"--preset bare --size {size[0]}x{size[1]} --samples {samples}".split()
        started = time.perf_counter()
        run([self.command, "render", scene, *options, "--config", config, "-o", out])
        return read(out), time.perf_counter() - started

    def kept(self, name: str, draw: Callable[[], Picture]) -> Picture:
        path = self.folder / f"{name}.npy"
        if not path.exists():
            np.save(path, draw())
        return np.load(path)

    def cycles(self, scene: Path, size: tuple[int, int], samples: int, *daylight: Daylight) -> tuple[Picture, float]:
        out = self.folder / "cycles.exr"
        said = run([sys.executable, HERE / "cycles_picture.py", scene, out, *size, samples, *map(json.dumps, daylight)])
        return read(out), float(re.findall(r"seconds (\S+)", said)[-1])


def run(words: list[object]) -> str:
    done = subprocess.run([str(it) for it in words], capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{words[:3]} failed: {done.stderr}")
    return done.stdout


def row(name: str, measured: str, target: str) -> None:
    print(f"| {name} | {measured} | {target} |", flush=True)


def as_toml(daylight: Daylight) -> str:
    direction, lux, nits = daylight
    colors = ", ".join(f"{part} = {[nits] * 3}" for part in ("zenith", "horizon", "ground"))
    sun = f"shape = 'directional'\ndirection = {direction}\nintensity = {lux}\nsource_radius = 0.00465"
    return f"sky = {{ mode = 'gradient', {colors} }}\n[[scene.lights]]\n{sun}\n"


def hall(bench: Bench) -> None:
    scene = bench.data / "scenes/ModernHall/ModernHall.glb"
    exact = read(scene.with_name("tungsten.exr"))
    # The first builds the pipelines.
    bench.ours(scene, SQUARE, 1)
    (raw, seconds), (peer, peer_seconds) = bench.ours(scene, SQUARE, 64), bench.cycles(scene, SQUARE, 64)
    row("ModernHall against Tungsten", compare(raw, exact), "3%, and a bias of 1.5%")
    ours, theirs = error(raw, exact), error(peer, exact)
    row(f"Pixel by pixel at 256x256, 64 samples, raw (Cycles: {theirs:.1%})", f"{ours:.1%}", "8%")
    denoised = bench.ours(scene, SQUARE, 64, "path_tracing.denoise = 'on'")[0]
    row("The same, denoised", f"{error(denoised, exact):.1%}", "3%")
    # Noise falls with the square root of time.
    ratio = seconds / peer_seconds * (ours / theirs) ** 2
    row("Time to equal error, over Cycles'", f"{ratio:.1f}: {seconds:.0f} s against {peer_seconds:.0f} s", "4")


def flat(bench: Bench) -> None:
    for name, lamps, daylight in [("lamps", 12, None), ("sun and sky", 0, ON_FLAT)]:
        scene = bench.folder / f"flat-{lamps}.gltf"
        run([sys.executable, bench.flat, lamps, scene])
        # Light from the lamps comes by rare paths, and with fewer samples the error is all noise.
        samples = 512 if daylight else 2048
        exact = bench.kept(scene.stem, lambda: mitsuba_flat.draw(scene, WIDE, 4 * samples, daylight))  # noqa: B023
        found = bench.ours(scene, WIDE, samples, as_toml(daylight) if daylight else "")[0]
        row(f"The flat by {name}, against Mitsuba", compare(found, exact), "3%")


def breakfast(bench: Bench) -> None:
    scene = bench.data / "scenes/BreakfastRoom/BreakfastRoom.gltf"
    exact = bench.kept("breakfast", lambda: bench.cycles(scene, WIDE, 2048, ON_BREAKFAST)[0])
    found = bench.ours(scene, WIDE, 512, as_toml(ON_BREAKFAST))[0]
    row("BreakfastRoom under a sun and sky, against Cycles", compare(found, exact), "5%")


def city(bench: Bench) -> None:
    out = bench.folder / "city.json"
    options = "--path path-traced --lights 1000,1000000 --size 320x180 --frames 3 --rounds 3 --warm-up-ms 3000"
    run([bench.command, "bench", "city", *options.split(), "--json", out])
    few, many = (it["frame_ms"]["median"] for it in json.loads(out.read_text())["runs"])
    rate = f"{320 * 180 / many / 1e3:.2f} million paths a second"
    row("`city`: time with a million lights over a thousand", f"{many / few:.2f}, at {rate}", "1.5")


def main() -> None:
    parts = {it.__name__: it for it in (hall, flat, breakfast, city)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--command", type=Path, required=True)
    parser.add_argument(
        "--flat", type=Path, help="the script that writes the flat [default: tools/flat.py beside the data]"
    )
    parser.add_argument("--only", choices=parts, action="append")
    arguments, data = parser.parse_args(), Path(os.environ["LIGHTLOOP_DATA"])
    folder = Path(sys.prefix) / "pictures"
    folder.mkdir(exist_ok=True)
    bench = Bench(arguments.command, data, arguments.flat or data.parent / "tools/flat.py", folder)
    print("| | Measured | At most |\n|---|---|---|")
    for name in arguments.only or parts:
        parts[name](bench)


if __name__ == "__main__":
    main()
