#version 460
// SMAA's edges: whether a pixel differs from the one to its left, and from the one above. An edge beside one that is
// more than twice as strong is dropped, as the eye would drop it.
layout(local_size_x = 8, local_size_y = 8) in;

uniform sampler2D color;
layout(rgba8) writeonly uniform image2D edges;

const float THRESHOLD = 0.08;

vec4 encoded_at(ivec2 pixel) {
    return sqrt(max(texelFetch(color, clamp(pixel, ivec2(0), imageSize(edges) - 1), 0), 0.0));
}

float contrast(vec4 a, vec4 b) {
    vec4 gap = abs(a - b);
    return max(max(gap.r, gap.g), max(gap.b, gap.a));
}

void main() {
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(pixel, imageSize(edges)))) {
        return;
    }
    vec4 here = encoded_at(pixel), left = encoded_at(pixel - ivec2(1, 0)), above = encoded_at(pixel - ivec2(0, 1));
    vec2 own = vec2(contrast(here, left), contrast(here, above)), found = step(THRESHOLD, own);
    if (found != vec2(0.0)) {
        vec2 after = vec2(
            contrast(here, encoded_at(pixel + ivec2(1, 0))), contrast(here, encoded_at(pixel + ivec2(0, 1))));
        vec2 before = vec2(
            contrast(left, encoded_at(pixel - ivec2(2, 0))), contrast(above, encoded_at(pixel - ivec2(0, 2))));
        vec2 strongest = max(own, max(after, before));
        found *= step(max(strongest.x, strongest.y), 2.0 * own);
    }
    imageStore(edges, pixel, vec4(found, 0.0, 0.0));
}
