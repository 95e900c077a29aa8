#version 460
// Compresses a probe's maps to unsigned BC6H, a block of 4 x 4 texels for each invocation.
//
// The format blends the bits of half floats, which is about the same as blending logarithms. A block's ends lie on the
// main axis of its texels, and are stored in the most precise of the four modes with one region that can span them.
#include "lib/half.glsl"
#include "lib/shared.glsl"

layout(local_size_x = 8, local_size_y = 8) in;

// Texels with no alpha are never read, and so do not count.
uniform texture2D maps;
layout(scalar) writeonly buffer Blocks { uvec4 blocks[]; };

// On the scale of 0 to 65,535 in which the decoder blends.
vec4 texel(uint index) {
    vec4 color = texelFetch(maps, ivec2(gl_GlobalInvocationID.xy * 4 + uvec2(index & 3u, index >> 2)), 0);
    color.rgb = clamp(mix(color.rgb, vec3(0.0), isnan(color.rgb)), 0.0, HALF_MAX);
    uint red_green = packHalf2x16(color.rg);
    return vec4(
        (vec3(uvec3(red_green, red_green >> 16, packHalf2x16(color.bb)) & 0x7fffu) + 0.5) * (64.0 / 31.0), color.a);
}

mat2x3 main_axis_ends() {
    vec4 sum = vec4(0.0);
    for (uint index = 0; index < 16; ++index) {
        sum += vec4(texel(index).rgb, 1.0) * texel(index).a;
    }
    vec3 mean = sum.rgb / max(sum.a, 1.0), axis = vec3(0.9, 1.0, 0.7);
    mat3 spread = mat3(1e-3);
    for (uint index = 0; index < 16; ++index) {
        vec3 offset = (texel(index).rgb - mean) * texel(index).a;
        spread += outerProduct(offset, offset);
    }
    for (uint turn = 0; turn < 8; ++turn) {
        axis = normalize(spread * axis);
    }
    vec2 span = vec2(0.0);
    for (uint index = 0; index < 16; ++index) {
        float along = dot(texel(index).rgb - mean, axis) * texel(index).a;
        span = vec2(min(span.x, along), max(span.y, along));
    }
    return mat2x3(mean + axis * span.x, mean + axis * span.y);
}

ivec3 quantized(vec3 end, uint bits) {
    return ivec3(clamp(end, 0.0, 65535.0)) >> 16 - bits;
}

void main() {
    uvec2 size = uvec2(textureSize(maps, 0)) / 4;
    if (any(greaterThanEqual(gl_GlobalInvocationID.xy, size))) {
        return;
    }
    mat2x3 ends = main_axis_ends();
    // Past the first mode, the second end is a step from the first, and gives up bits to it.
    uint mode = 0, extra = 0;
    for (uint next = 1; next < 4; ++next) {
        uint more = next == 3 ? 6 : next;
        bool fits = all(
            lessThan(abs(quantized(ends[1], 10 + more) - quantized(ends[0], 10 + more)), ivec3(512 >> more)));
        mode = fits ? next : mode;
        extra = fits ? more : extra;
    }
    ivec3 first = quantized(ends[0], 10 + extra), second = quantized(ends[1], 10 + extra);
    float step = float(64 >> extra);
    vec3 start = (vec3(first) + (extra < 6 ? 0.5 : 0.0)) * step, line = vec3(second - first) * step;
    uvec2 places = uvec2(0);
    for (uint index = 0; index < 16; ++index) {
        uint place = uint(
            clamp(dot(texel(index).rgb - start, line) / max(dot(line, line), 1e-6), 0.0, 1.0) * 15.0 + 0.5);
        places |= uvec2(index < 8, index >= 8) * (place << 4 * (index & 7u));
    }
    // The first texel's place has three bits, so it must be in the first half.
    bool is_swapped = (places.x & 8u) != 0;
    places = is_swapped ? ~places : places;
    uvec3 base = uvec3(is_swapped ? second : first), other = uvec3(is_swapped ? first : second), low = base & 1023u;
    uvec3 rest = mode == 0 ? other : (other - base) & (1023u >> extra) | bitfieldReverse(base >> 10) >> 22;
    blocks[gl_GlobalInvocationID.y * size.x + gl_GlobalInvocationID.x] = uvec4(
        3 + 4 * mode | low.r << 5 | low.g << 15 | low.b << 25,
        low.b >> 7 | rest.r << 3 | rest.g << 13 | rest.b << 23,
        rest.b >> 9 | (places.x & 7u) << 1 | places.x & ~15u,
        places.y);
}
