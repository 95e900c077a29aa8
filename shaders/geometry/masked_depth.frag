#version 460
#include "lib/material.glsl"

void main() {
    apply_mask(surface_color.a * sample_map(MAP_BASE_COLOR).a);
}
