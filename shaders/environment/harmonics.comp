#version 460
// Projects a panorama onto three bands of spherical harmonics, and convolves them with the cosine lobe
// (Ramamoorthi and Hanrahan, 2001). One workgroup does it all, from a mip of at most 256 columns.
#include "environment/sample.glsl"

const uint LANES = 64;
layout(local_size_x = LANES) in;

uniform sampler2D panorama;
layout(scalar) writeonly buffer Harmonics { vec3 harmonics[9]; };

shared vec3 sums[9][LANES];

// For each polynomial: one over its mean square on the sphere, times its band's factor for the cosine lobe.
const float SCALES[9] = float[](1.0, 2.0, 2.0, 2.0, 15.0 / 4.0, 15.0 / 4.0, 15.0 / 4.0, 15.0 / 16.0, 5.0 / 16.0);

void main() {
    uint lane = gl_LocalInvocationIndex;
    ivec2 whole = textureSize(panorama, 0);
    int level = max(findMSB(max(whole.x, whole.y) - 1) - 7, 0);
    // A tiny panorama's texels are each taken many times, so that they are integrated and not merely sampled.
    ivec2 texels = textureSize(panorama, level), grid = texels * ((ivec2(128, 64) + texels - 1) / texels);
    for (uint i = 0; i < 9; ++i) {
        sums[i][lane] = vec3(0.0);
    }
    for (uint at = lane; at < grid.x * grid.y; at += LANES) {
        vec2 uv = (vec2(at % grid.x, at / grid.x) + 0.5) / vec2(grid);
        vec3 direction = panorama_direction(uv);
        vec3 share = texelFetch(panorama, ivec2(uv * vec2(texels)), level).rgb * sin(uv.y * PI);
        float terms[9] = HARMONICS(direction);
        for (uint i = 0; i < 9; ++i) {
            sums[i][lane] += share * (terms[i] * SCALES[i]);
        }
    }
    barrier();
    if (lane < 9) {
        vec3 total = vec3(0.0);
        for (uint other = 0; other < LANES; ++other) {
            total += sums[lane][other];
        }
        harmonics[lane] = total * (0.5 * PI / float(grid.x * grid.y));
    }
}
