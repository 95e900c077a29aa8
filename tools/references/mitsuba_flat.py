"""Draws a glTF file of Lambertian boxes, as the flat is, with Mitsuba 3."""

import json
import math
from pathlib import Path
from typing import Any

import mitsuba as mi
import numpy as np
from pictures import Picture


def rgb(values: list[float]) -> dict[str, Any]:
    return {"type": "rgb", "value": values}


def draw(path: Path, size: tuple[int, int], samples: int, daylight: tuple[list[float], float, float] | None) -> Picture:
    """`daylight` is the sun's direction and lux, and the nits of an even sky."""
    mi.set_variant("scalar_rgb")
    document, place = json.loads(path.read_text()), mi.ScalarTransform4f
    scene: dict[str, Any] = {"type": "scene", "integrator": {"type": "path", "max_depth": 34}}
    for number, node in enumerate(document["nodes"]):
        if "mesh" in node:
            color = document["materials"][node["mesh"]]["pbrMetallicRoughness"]["baseColorFactor"][:3]
            to_world = place().translate(node["translation"]).scale([side / 2 for side in node["scale"]])
            made = {"type": "cube", "to_world": to_world, "bsdf": {"type": "diffuse", "reflectance": rgb(color)}}
        elif "camera" in node:
            turn, eye = 2 * math.asin(node["rotation"][1]), np.array(node["translation"])
            made = {
                "type": "perspective",
                "fov": math.degrees(document["cameras"][0]["perspective"]["yfov"]),
                "fov_axis": "y",
                "to_world": place().look_at(list(eye), list(eye - [math.sin(turn), 0, math.cos(turn)]), [0, 1, 0]),
                "film": {"type": "hdrfilm", "width": size[0], "height": size[1], "rfilter": {"type": "box"}},
            }
        else:
            lights = document["extensions"]["KHR_lights_punctual"]["lights"]
            light = lights[node["extensions"]["KHR_lights_punctual"]["light"]]
            candela = rgb([light["intensity"] * share for share in light["color"]])
            made = {"type": "point", "position": node["translation"], "intensity": candela}
        scene[f"node{number}"] = made
    if daylight:
        scene["sun"] = {"type": "directional", "direction": daylight[0], "irradiance": rgb([daylight[1]] * 3)}
        scene["sky"] = {"type": "constant", "radiance": rgb([daylight[2]] * 3)}
    return np.array(mi.render(mi.load_dict(scene), spp=samples), dtype=np.float64)[..., :3]
