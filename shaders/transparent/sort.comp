#version 460
// Sorts each pixel's list, nearest first. Merging runs of doubling length in place needs no room, and so has no cap.
#include "transparent/fragments.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
// For the rows from `first_row` up to `size.y`.
layout(push_constant, scalar) uniform Push { uvec2 size; uint first_row; };

layout(scalar) buffer Heads { uint heads[]; };
layout(scalar) buffer Links { FragmentLink links[]; };

// Surfaces in one plane differ by rounding alone. They keep their instances' order, and so do not fight.
bool is_in_front(FragmentLink a, FragmentLink b) {
    float rounding = (depth_slope_of(a) + depth_slope_of(b)) / 64.0 + a.depth * 4e-7;
    bool is_one_instance = a.order_and_samples >> 9 == b.order_and_samples >> 9;
    return abs(a.depth - b.depth) > (is_one_instance ? 0.0 : rounding) ? a.depth > b.depth
                                                                       : a.order_and_samples >= b.order_and_samples;
}

// Merges each pair of runs of `run` fragments, and returns how many pairs there were.
uint merge_runs(inout uint head, uint run) {
    uint left = head, tail = NONE, pairs = 0;
    for (; left != NONE; ++pairs) {
        uint right = left, on_left = 0, on_right = run;
        for (; on_left < run && right != NONE; ++on_left) {
            right = links[right].next;
        }
        while (on_left > 0 || (on_right > 0 && right != NONE)) {
            bool takes_left = on_left > 0 && (on_right == 0 || right == NONE || is_in_front(links[left], links[right]));
            uint taken = takes_left ? left : right, next = links[taken].next;
            left = takes_left ? next : left;
            right = takes_left ? right : next;
            on_left -= uint(takes_left);
            on_right -= uint(!takes_left);
            if (tail == NONE) {
                head = taken;
            } else {
                links[tail].next = taken;
            }
            tail = taken;
        }
        left = right;
    }
    links[tail].next = NONE;
    return pairs;
}

void main() {
    uvec2 pixel = gl_GlobalInvocationID.xy + uvec2(0, first_row);
    uint head = all(lessThan(pixel, size)) ? heads[pixel.y * size.x + pixel.x] : NONE;
    if (head == NONE || links[head].next == NONE) {
        return;
    }
    for (uint run = 1; merge_runs(head, run) > 1; run *= 2) {}
    heads[pixel.y * size.x + pixel.x] = head;
}
