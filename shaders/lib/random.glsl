// Numbers that look random, and are the same whenever a frame is drawn again.
#ifndef LIB_RANDOM
#define LIB_RANDOM

// Chris Wellons's lowbias32.
uint scramble(uint word) {
    word = (word ^ word >> 16) * 0x7feb352du;
    word = (word ^ word >> 15) * 0x846ca68bu;
    return word ^ word >> 16;
}

uint pixel_seed(uvec2 pixel) {
    return scramble(pixel.x | pixel.y << 16);
}

// Above 0 and below 1.
float unit_float(uint word) {
    return (float(word >> 9) + 0.5) / 8388608.0;
}

// One of a sequence of points in the unit cube. Any run of them covers the square of x and y evenly (Roberts's R2).
vec3 spread_point(uint seed, uint index) {
    uint second = scramble(seed), third = scramble(second);
    return vec3(
        unit_float(seed + index * 0xc13fa9a9u), unit_float(second + index * 0x91e10da5u),
        unit_float(third + index * 0x9e3779b9u));
}

// Shuffles numbers so that those which share their top bits still do (Owen's scrambling, by Vegdahl's hash).
uint owen_scramble(uint word, uint seed) {
    word = bitfieldReverse(word);
    word = ((word ^ word * 0x3d20adeau) + seed) * (seed >> 16 | 1u);
    word ^= word * 0x05526c56u;
    return bitfieldReverse(word ^ word * 0x53a22864u);
}

// A point of Sobol's sequence in the unit square. Each seed has its own order and scrambling, so any number of such
// pairs can be used together (Burley, "Practical hash-based Owen scrambling", 2020).
vec2 sobol_point(uint seed, uint index) {
    uint first = owen_scramble(index, seed), second = first;
    // The second dimension's matrix is Pascal's triangle, modulo 2.
    second ^= second >> 16;
    second ^= (second & 0xff00ff00u) >> 8;
    second ^= (second & 0xf0f0f0f0u) >> 4;
    second ^= (second & 0xccccccccu) >> 2;
    second ^= (second & 0xaaaaaaaau) >> 1;
    return vec2(
        unit_float(owen_scramble(bitfieldReverse(first), scramble(seed + 1))),
        unit_float(owen_scramble(bitfieldReverse(second), scramble(seed + 2))));
}

// Weights for a triangle's corners, spread evenly over it, from a point in the unit square.
vec3 point_in_triangle(vec2 random) {
    float root = sqrt(random.x);
    return vec3(1.0 - root, root * random.y, root * (1.0 - random.y));
}

#endif
