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

// Weights for a triangle's corners, spread evenly over it, from a point in the unit square.
vec3 point_in_triangle(vec2 random) {
    float root = sqrt(random.x);
    return vec3(1.0 - root, root * random.y, root * (1.0 - random.y));
}

#endif
