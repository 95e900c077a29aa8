"""Draws a glTF file with Blender's Cycles, with every short cut off, and prints the seconds that took.

cycles_picture.py FILE OUT.exr WIDTH HEIGHT SAMPLES [DAYLIGHT], where the last is JSON: the sun's direction and lux,
and the nits of an even sky. Blender's module wants a process of its own.
"""

import json
import sys
import time

import bpy
from mathutils import Vector


def mask_backs_of_emitters() -> None:
    """Cycles' emitters shine from both sides, and those of glTF only if they are double-sided."""
    for material in (it for it in bpy.data.materials if it.use_backface_culling):
        nodes, links = material.node_tree.nodes, material.node_tree.links
        for shader in [it for it in nodes if it.type == "BSDF_PRINCIPLED"]:
            strength, front = shader.inputs["Emission Strength"], nodes.new("ShaderNodeMapRange")
            if strength.default_value > 0:
                front.inputs["To Min"].default_value, front.inputs["To Max"].default_value = strength.default_value, 0
                links.new(nodes.new("ShaderNodeNewGeometry").outputs["Backfacing"], front.inputs["Value"])
                links.new(front.outputs["Result"], strength)


def add_daylight(direction: list[float], lux: float, nits: float) -> None:
    scene, light = bpy.context.scene, bpy.data.lights.new("sun", "SUN")
    light.energy, light.angle = lux, 0.0093
    sun = bpy.data.objects.new("sun", light)
    # Blender has Z up.
    sun.rotation_euler = Vector((direction[0], -direction[2], direction[1])).to_track_quat("-Z", "Y").to_euler()
    scene.collection.objects.link(sun)
    scene.world = bpy.data.worlds.new("sky")
    scene.world.node_tree.nodes["Background"].inputs["Color"].default_value = (nits, nits, nits, 1)


def main(model: str, out: str, width: str, height: str, samples: str, daylight: str = "") -> None:
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.ops.import_scene.gltf(filepath=model, export_import_convert_lighting_mode="RAW")
    mask_backs_of_emitters()
    if daylight:
        add_daylight(*json.loads(daylight))
    scene = bpy.context.scene
    scene.camera = next(it for it in scene.objects if it.type == "CAMERA")
    render, cycles = scene.render, scene.cycles
    render.engine, render.filepath, render.image_settings.file_format = "CYCLES", out, "OPEN_EXR"
    render.resolution_x, render.resolution_y, cycles.samples = int(width), int(height), int(samples)
    cycles.use_adaptive_sampling = cycles.use_denoising = False
    cycles.sample_clamp_direct = cycles.sample_clamp_indirect = cycles.blur_glossy = 0
    cycles.max_bounces = cycles.diffuse_bounces = cycles.glossy_bounces = cycles.transmission_bounces = 32
    cycles.pixel_filter_type = "BOX"
    started = time.perf_counter()
    bpy.ops.render.render(write_still=True)
    print(f"seconds {time.perf_counter() - started}")


if __name__ == "__main__":
    main(*sys.argv[1:])
