#version 460
// Gives the lens the depth and motion of what a mirror shows, wherever that is most of a pixel's light.
#include "lib/gbuffer_read.glsl"
#include "post/color.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(constant_id = 0) const bool HAS_MOTION = false;

layout(scalar) readonly buffer MirrorBlock { mat4x3 boxes_from_view[]; };
uniform texture2D color;
uniform texture2D seen_depth;
uniform texture2D motion;
uniform texture2D mirror_pictures;
uniform texture2D mirror_images;
layout(r32f) writeonly uniform image2D lens_depth;
layout(rgba32f) writeonly uniform image2D lens_motion;

// Past this, a reflection is more blurred by its surface than by any lens.
const float ROUGHEST = 0.2;

bool is_mostly_reflection(Surface surface, ivec2 pixel, ivec2 in_picture) {
    float fresnel = mix(DIELECTRIC_F0, 1.0, fifth_power(1.0 - abs(dot(surface.normal, toward_eye(surface.position)))));
    float reflected = fresnel * luminance(texelFetch(mirror_pictures, in_picture, 0).rgb);
    return surface.metallic > 0.5 || largest(surface.specular) > 0.5
        || 2.0 * reflected > luminance(texelFetch(color, pixel, 0).rgb);
}

void main() {
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(pixel, view.size))) {
        return;
    }
    Surface surface = read_gbuffer(pixel);
    float raw = texelFetch(seen_depth, pixel, 0).x, own = texelFetch(depth, pixel, 0).x;
    vec2 moved = HAS_MOTION ? texelFetch(motion, pixel, 0).xy : vec2(0.0);
    bool is_smooth = surface.material_class != CLASS_EMPTY && surface.material_class != CLASS_UNLIT
        && (surface.coat > 0.0 ? surface.coat_roughness : surface.roughness) < ROUGHEST && raw <= own * 1.001;
    ivec2 size = textureSize(mirror_images, 0) / ivec2(boxes_from_view.length(), 1);
    for (int number = 0; is_smooth && number < boxes_from_view.length(); ++number) {
        mat4x3 box_from_view = boxes_from_view[number];
        ivec2 place = ivec2((vec2(pixel) + 0.5) / vec2(view.size) * vec2(size)) + ivec2(number * size.x, 0);
        bool is_on_it = largest(abs(box_from_view * vec4(surface.position, 1.0))) <= 1.0
            && abs(dot(normalize(transpose(mat3(box_from_view))[2]), surface.normal)) > 0.95;
        if (is_on_it && is_mostly_reflection(surface, pixel, place)) {
            vec3 image = texelFetch(mirror_images, place, 0).xyz;
            moved = image.xy * vec2(view.size);
            raw = image.z;
        }
    }
    imageStore(lens_depth, pixel, vec4(raw));
    imageStore(lens_motion, pixel, vec4(moved, 0.0, 0.0));
}
