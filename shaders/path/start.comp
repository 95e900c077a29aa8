#version 460
// Starts each path: through a point of its pixel and of the lens, or somewhere in its baked point's patch.
#include "path/sums.glsl"
#include "path/pixels.glsl"

Path camera_path(uint slot) {
    vec2 place = vec2(pixel_numbered(point_number(slot))) + even_random(slot, FOR_PLACE);
    vec3 start = view_position(place, view.near), way = -toward_eye(start);
    if (wave.aperture > 0.0) {
        // A thin lens: rays from all over it meet where the picture is in focus.
        vec2 lens = even_random(slot, FOR_LENS);
        vec3 shift = vec3(cos(2.0 * PI * lens.y), sin(2.0 * PI * lens.y), 0.0) * (0.5 * wave.aperture * sqrt(lens.x));
        way = normalize(way * (wave.focus / -way.z) - shift);
        start += shift * (1.0 - view.near / wave.focus);
    }
    return Path(world_direction(start), world_direction(way), vec3(1.0), 0.0, slot, 0, FROM_CAMERA | WANTS_GUIDES);
}

Path baked_path(uint slot) {
    BakePoint point = points[slot % wave.points];
    vec2 place = even_random(slot, FOR_PLACE) - 0.5;
    bake_paths[slot].brightness = 0.0;
    return Path(
        point.position + point.across * place.x + point.down * place.y, -point.normal, vec3(1.0), 0.0, slot, 0, 0);
}

void main() {
    uint slot = gl_GlobalInvocationID.x;
    if (slot < wave.paths) {
        store_path(slot, FOR_BAKE ? baked_path(slot) : camera_path(slot));
    }
}
