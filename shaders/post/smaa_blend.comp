#version 460
// SMAA 1x (Jimenez, Echevarria, Sousa and Gutierrez, 2012): follows each edge to its ends, rebuilds the line that it is
// a stair step of, and blends by the area that the line cuts off. Areas are worked out here, and need no tables.
#include "post/image.glsl"

uniform sampler2D edges;

const int LONGEST = 32, LONGEST_DIAGONAL = 8;
// What is left of the blend at a true corner.
const float CORNER_ROUNDING = 0.25;

// Whether there is an edge between a pixel and its neighbour one step along an axis.
bool has_edge(ivec2 pixel, ivec2 side) {
    ivec2 holder = pixel + max(side, 0);
    vec2 found = fetch(edges, holder).xy;
    return (side.x != 0 ? found.x : found.y) > 0.5 && all(lessThan(uvec2(holder), uvec2(imageSize(result))));
}

// Where an edge ends: how many more pixels it runs for, and which of its two rows another edge crosses there.
struct End {
    float run;
    bool own, other;
    bool is_corner;
};

End follow(ivec2 pixel, ivec2 side, ivec2 way) {
    for (int run = 0; run < LONGEST; ++run, pixel += way) {
        bool own = has_edge(pixel, way), other = has_edge(pixel + side, way);
        if (own || other || !has_edge(pixel + way, side)) {
            return End(float(run), own, other, has_edge(pixel - side, way));
        }
    }
    return End(float(LONGEST), false, false, false);
}

// The line runs from half a pixel into this row at a crossed end, to the edge itself halfway along.
float area_from(End near, End far) {
    float span = near.run + far.run + 1.0;
    vec2 x = min(near.run + vec2(0.0, 1.0), 0.5 * span), integral = 0.5 * (x - x * x / span);
    bool cuts_this_row = near.own && (!near.other || (far.other && !far.own));
    return cuts_this_row ? (integral.y - integral.x) * (near.is_corner && span > 2.0 ? CORNER_ROUNDING : 1.0) : 0.0;
}

float straight_area(ivec2 pixel, ivec2 side) {
    End back = follow(pixel, side, -side.yx), forth = follow(pixel, side, side.yx);
    return area_from(back, forth) + area_from(forth, back);
}

// For a pixel with edges on sides `a` and `b`: how many more such pixels there are along a - b, and where the line
// lies at the end of them, from 0 at their centres to 1 at their neighbours'.
vec2 follow_diagonal(ivec2 pixel, ivec2 a, ivec2 b) {
    for (int run = 0; run < LONGEST_DIAGONAL; ++run, pixel += a - b) {
        if (!has_edge(pixel + a - b, a) || !has_edge(pixel + a - b, b)) {
            return vec2(run, has_edge(pixel + a, -b));
        }
    }
    return vec2(LONGEST_DIAGONAL, 0.5);
}

// Negative if the pixel is on no diagonal.
float diagonal_area(ivec2 pixel, ivec2 a, ivec2 b) {
    vec2 back = follow_diagonal(pixel, b, a), forth = follow_diagonal(pixel, a, b);
    float along = (back.x + 0.5) / (back.x + forth.x + 1.0) * 2.0 - 1.0;
    float offset = back.y == forth.y ? mix(0.5, back.y, abs(along)) : mix(back.y, forth.y, 0.5 + 0.5 * along);
    return back.x + forth.x >= 2.0 ? 0.5 * (1.0 - offset) * (1.0 - offset) : -1.0;
}

vec4 blended(ivec2 pixel) {
    vec4 here = fetch(color, pixel);
    // Left, right, above and below.
    ivec4 found = ivec4(
        has_edge(pixel, ivec2(-1, 0)), has_edge(pixel, ivec2(1, 0)), has_edge(pixel, ivec2(0, -1)),
        has_edge(pixel, ivec2(0, 1)));
    ivec2 a = ivec2(found.y - found.x, 0), b = ivec2(0, found.w - found.z);
    float diagonal = a.x != 0 && b.y != 0 ? diagonal_area(pixel, a, b) : -1.0;
    if (diagonal >= 0.0) {
        return mix(here, 0.5 * (fetch(color, pixel + a) + fetch(color, pixel + b)), diagonal);
    }
    // Most pixels have no edge and few have two, so lanes take their own edges in turn, and not all four sides.
    mat2x4 changes = mat2x4(0.0);
    vec2 totals = vec2(0.0);
    for (int sides = found.x | found.y << 1 | found.z << 2 | found.w << 3; sides != 0; sides &= sides - 1) {
        int i = findLSB(sides);
        ivec2 axis = ivec2(i < 2, i >= 2), side = axis * (i % 2 * 2 - 1);
        vec2 area = straight_area(pixel, side) * vec2(axis);
        changes += outerProduct(fetch(color, pixel + side) - here, area);
        totals += area;
    }
    // Of the two axes, the one with more to blend wins.
    return here + (totals.y > totals.x ? changes[1] : changes[0]);
}

void main() {
    ivec2 pixel;
    if (find_pixel(pixel)) {
        imageStore(result, pixel, blended(pixel));
    }
}
