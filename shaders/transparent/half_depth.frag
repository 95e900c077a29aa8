#version 460
// Depth at half the size: the nearest and farthest of four by turns, so that both sides of an edge are represented.
uniform sampler2D depth;

layout(location = 0) in vec2 uv;

void main() {
    vec4 four = textureGather(depth, uv);
    bool takes_nearest = (int(gl_FragCoord.x) + int(gl_FragCoord.y) & 1) == 0;
    gl_FragDepth = takes_nearest ? max(max(four.x, four.y), max(four.z, four.w))
                                 : min(min(four.x, four.y), min(four.z, four.w));
}
