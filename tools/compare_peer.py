#!/usr/bin/env python3
"""Print Lightloop beside Bevy on the standard load, and against the targets.

Both render the same pillars file at 1280x720. Bevy is tried in several set-ups at each light count, and the fastest
that draws the right picture then takes turns with Lightloop. Its first build takes about 25 CPU-minutes.
"""

import argparse
import base64
import itertools
import json
import math
import os
import random
import statistics
import struct
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from subprocess import PIPE
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "lightloop"

# By light count: evaluated over reaching, and times faster than Bevy.
TARGETS: dict[int, tuple[float, float | None]] = {
    1000: (1.4, 12.0),
    10_000: (1.7, 12.0),
    100_000: (2.1, 18.0),
    1_000_000: (3.0, None),
}
# All but the least and the greatest of nine ratios hold their median with 96% confidence.
TURNS = 9
# A set-up below this has dropped lights. Bevy's range window and diffuse term keep even a right picture below 1.
LEAST_CORRELATION = 0.95
# A set-up this many times slower than the best is not tried at the larger counts.
HOPELESS = 1.6

Json = dict[str, Any]


@dataclass(frozen=True)
class Setup:
    path: str
    clustering: str
    clusters: int

    def __str__(self) -> str:
        return f"{self.path}, {self.clustering.upper()}, {self.clusters:,}"


def cube_buffer() -> bytes:
    """Positions, normals and indices of a unit cube."""
    positions: list[float] = []
    normals: list[float] = []
    for axis, side in itertools.product(range(3), (0.5, -0.5)):
        for across, up in ((-side, -0.5), (side, -0.5), (side, 0.5), (-side, 0.5)):
            positions += [(side, across, up)[(at - axis) % 3] for at in range(3)]
            normals += [2 * side * (at == axis) for at in range(3)]
    indices = [4 * face + corner for face in range(6) for corner in (0, 1, 2, 2, 3, 0)]
    return struct.pack("<144f36H", *positions, *normals, *indices)


def write_pillars(path: Path, count: int) -> None:
    """The scene that `lightloop bench pillars` makes, with this script's own random lights."""
    rng = random.Random(1)
    reach = math.cbrt(8 * 80 * 6 * 80 / (count * 4 / 3 * math.pi))
    tilt = math.radians(-20) / 2
    nodes: list[Json] = [
        {"camera": 0, "translation": [1, 5, 36], "rotation": [math.sin(tilt), 0, 0, math.cos(tilt)]},
        {"mesh": 0, "translation": [0, -0.5, 0], "scale": [80, 1, 80]},
    ]
    for x, z in itertools.product(range(16), repeat=2):
        nodes.append({"mesh": 0, "translation": [5 * x - 37.5, 3, 5 * z - 37.5], "scale": [1, 6, 1]})
    lights: list[Json] = []
    for index in range(count):
        place = [round(rng.uniform(low, high), 4) for low, high in ((-40, 40), (0, 6), (-40, 40))]
        color = [round(rng.uniform(0.1, 1), 3) for _ in range(3)]
        nodes.append({"translation": place, "extensions": {"KHR_lights_punctual": {"light": index}}})
        lights.append({"type": "point", "color": color, "intensity": reach * reach / 4, "range": reach})
    data = cube_buffer()
    vectors = {"bufferView": 0, "componentType": 5126, "type": "VEC3", "count": 24}
    stone = {"baseColorFactor": [0.8, 0.8, 0.8, 1], "metallicFactor": 0, "roughnessFactor": 0.5}
    document = {
        "asset": {"version": "2.0"},
        "extensionsUsed": ["KHR_lights_punctual"],
        "extensions": {"KHR_lights_punctual": {"lights": lights}},
        "scenes": [{"nodes": list(range(len(nodes)))}],
        "nodes": nodes,
        "cameras": [{"type": "perspective", "perspective": {"yfov": math.radians(60), "znear": 0.1, "zfar": 200}}],
        "materials": [{"pbrMetallicRoughness": stone}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "NORMAL": 1}, "indices": 2, "material": 0}]}],
        "accessors": [
            vectors | {"min": [-0.5] * 3, "max": [0.5] * 3},
            vectors | {"byteOffset": 288},
            {"bufferView": 0, "byteOffset": 576, "componentType": 5123, "type": "SCALAR", "count": 36},
        ],
        "bufferViews": [{"buffer": 0, "byteLength": len(data)}],
        "buffers": [
            {"byteLength": len(data), "uri": f"data:application/gltf-buffer;base64,{base64.b64encode(data).decode()}"}
        ],
    }
    path.write_text(json.dumps(document), encoding="utf-8")


def build() -> tuple[Path, Path]:
    subprocess.run([ROOT / "tools/setup.sh"], check=True)
    subprocess.run(["cargo", "build", "--release", "--locked"], cwd=ROOT, check=True)
    subprocess.run(
        ["cargo", "build", "--release", "--locked", "--target-dir", CACHE / "peer"], cwd=ROOT / "tools/peer", check=True
    )
    target = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
    return target / "release/lightloop", CACHE / "peer/release/lightloop-peer"


def run_lightloop(program: Path, scene: Path, frames: int) -> Json:
    result = scene.with_suffix(".json")
    subprocess.run(
        [program, "bench", scene, "--preset", "bare", "--frames", str(frames), "--rounds", "1", "--json", result],
        check=True,
        capture_output=True,
    )
    results: Json = json.loads(result.read_text(encoding="utf-8"))
    return results


def bevy_command(program: Path, scene: Path, setup: Setup, frames: int) -> list[str | Path]:
    choices = ["--path", setup.path, "--clustering", setup.clustering, "--clusters", str(setup.clusters)]
    return [program, scene, "--compare", scene.with_suffix(".exr"), "--frames", str(frames), *choices]


def run_bevy(program: Path, scene: Path, setup: Setup, frames: int, *extra: str) -> Json | None:
    """Bevy's result, or None if it failed or dropped lights."""
    command = [*bevy_command(program, scene, setup, frames), *extra]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        print(f"  Bevy ({setup}) failed: {(done.stderr.splitlines() or ['no message'])[-1][:200]}", file=sys.stderr)
        return None
    result: Json = json.loads(done.stdout.splitlines()[-1])
    correlation = result["agreement"]["correlation"] or 0.0
    print(f"  Bevy ({setup}): {result['frame_ms']:.0f} ms, correlation {correlation:.3f}", file=sys.stderr)
    return result if correlation >= LEAST_CORRELATION else None


def take_turns(lightloop: Path, bevy: Path, scene: Path, setup: Setup, frames: int) -> list[tuple[float, float]]:
    """Lightloop's and Bevy's frame times, in milliseconds. One waits while the other draws."""
    command = [*bevy_command(bevy, scene, setup, 1), "--take-turns"]
    turns: list[tuple[float, float]] = []
    with subprocess.Popen(command, stdin=PIPE, stdout=PIPE, stderr=subprocess.DEVNULL, text=True) as peer:
        assert peer.stdin and peer.stdout
        peer.stdout.readline()
        for _ in range(TURNS):
            ours = run_lightloop(lightloop, scene, frames)["runs"][0]["frame_ms"]["median"]
            print(file=peer.stdin, flush=True)
            turns.append((ours, float(peer.stdout.readline())))
    return turns


def column(count: int, ours: Json, peer: tuple[Setup, Json] | None, turns: list[tuple[float, float]]) -> dict[str, str]:
    list_target, speed_target = TARGETS.get(count, (None, None))

    def against(value: float, target: float | None, at_most: bool) -> str:
        if target is None:
            return f"{value:.2f}"
        met = value <= target if at_most else value >= target
        return f"{value:.2f} ({'<=' if at_most else '>='} {target:g}{'' if met else ', MISSED'})"

    our_times = [it[0] for it in turns] or [ours["frame_ms"]["median"]]
    ratios = sorted(theirs / our_time for our_time, theirs in turns)
    waste = ours["lights_evaluated_per_pixel"] / ours["lights_reaching_per_pixel"]
    return {
        "Lights": f"{count:,}",
        "Lightloop frame, ms": f"{statistics.median(our_times):.0f}",
        "Evaluated over reaching": against(waste, list_target, True),
        "Bevy frame, ms": f"{statistics.median(it[1] for it in turns):.0f}" if peer else "no right picture",
        "Bevy's best set-up": str(peer[0]) if peer else "-",
        "Times faster than Bevy": against(statistics.median(ratios), speed_target, False) if peer else "-",
        "Its interval": f"{ratios[1]:.1f} to {ratios[-2]:.1f}" if peer else "-",
        "Correlation of the pictures": f"{peer[1]['agreement']['correlation']:.3f}" if peer else "-",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lights", type=int, nargs="+", default=list(TARGETS), help="light counts, smallest first")
    parser.add_argument(
        "--frames", type=int, default=5, help="timed frames for each of Bevy's set-ups and of Lightloop's turns"
    )
    parser.add_argument(
        "--clusters",
        type=int,
        nargs="+",
        help="skip the search for Bevy's best set-up: deferred with CPU clustering, and a grid size for each count",
    )
    arguments = parser.parse_args()
    if arguments.clusters and len(arguments.clusters) != len(arguments.lights):
        parser.error("--clusters needs one size for each light count")
    if min(*arguments.lights, arguments.frames) < 1:
        parser.error("light and frame counts must be at least 1")
    lightloop, bevy = build()

    setups = [Setup(*it) for it in itertools.product(("deferred", "forward"), ("cpu", "gpu"), (86_400,))]
    setups += [Setup("deferred", "cpu", clusters) for clusters in (21_600, 345_600)]
    columns: list[dict[str, str]] = []
    notes: list[str] = []
    with tempfile.TemporaryDirectory() as folder:
        scene = Path(folder) / "pillars.gltf"
        for number, count in enumerate(arguments.lights):
            if arguments.clusters:
                setups = [Setup("deferred", "cpu", arguments.clusters[number])]
            print(f"{count:,} lights", file=sys.stderr)
            write_pillars(scene, count)
            render: list[str | Path] = [lightloop, "render", scene, "--preset", "bare", "-o", scene.with_suffix(".exr")]
            subprocess.run(render, check=True, stderr=subprocess.DEVNULL)
            results = run_lightloop(lightloop, scene, arguments.frames)
            tried = [(setup, result) for setup in setups if (result := run_bevy(bevy, scene, setup, arguments.frames))]
            best = min(tried, key=lambda it: it[1]["frame_ms"], default=None)
            turns = take_turns(lightloop, bevy, scene, best[0], arguments.frames) if best else []
            columns.append(column(count, results["runs"][0], best, turns))
            if best and not notes:
                notes.append(f"Lightloop ran on {results['device']['name']}, and Bevy on {best[1]['device']}.")
                if same := run_bevy(bevy, scene, best[0], 1, "--unsquare"):
                    notes.append(
                        f"With its range window unsquared, Bevy's picture of {count:,} lights has a correlation of "
                        f"{same['agreement']['correlation']:.4f} and "
                        f"{same['agreement']['brightness']:.3f} times the brightness."
                    )
            if best:
                setups = [setup for setup, result in tried if result["frame_ms"] <= HOPELESS * best[1]["frame_ms"]]

    for number, name in enumerate(columns[0]):
        print("| " + " | ".join([name, *(it[name] for it in columns)]) + " |")
        if number == 0:
            print("|---" * (len(columns) + 1) + "|")
    print("", *notes, sep="\n")


if __name__ == "__main__":
    try:
        main()
    except subprocess.CalledProcessError as error:
        sys.exit(f"error: {error}")
