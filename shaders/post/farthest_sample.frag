#version 460
// Resolves depth to each pixel's farthest sample: the safe one for occlusion and for clusters.

layout(constant_id = 0) const uint SAMPLES = 4;

uniform sampler2DMS depth;

void main() {
    float farthest = 1.0;
    for (uint i = 0; i < SAMPLES; ++i) {
        farthest = min(farthest, texelFetch(depth, ivec2(gl_FragCoord.xy), int(i)).x);
    }
    gl_FragDepth = farthest;
}
