#version 460
// Temporal upscaling (Yang, Liu and Salvi, "A survey of temporal antialiasing techniques", 2020).
//
// A frame has fewer samples than there are pixels, so a pixel takes each by how near it fell, and keeps the sum of
// those weights. A wire thinner than a sample is missing from most frames, and clamping history would wipe it out. So
// a pixel that finds one is locked against that for a while, as in AMD's FSR 2.
#include "post/temporal.glsl"

// For each pixel: the weight of its history; the frames that its lock has left; and the lumas of the thin thing
// and beside it.
uniform sampler2D states_before;
layout(rgba16f) writeonly uniform image2D states;

// The filter is a pixel's square, with edges that slope over this many pixels. Each sample's weights then sum to 1, so
// a thin thing keeps its light wherever it lies. A bilinear filter counts a little, for pixels that no sample is in.
const float SOFTNESS = 0.4, BILINEAR_WEIGHT = 0.008;

// The frames that history stands for: at rest, and at a pixel a frame or more, where resampling softens it.
const float RESTING_FRAMES = 24.0, MOVING_FRAMES = 10.0;

// A thin thing differs from what is on both sides of it by this factor. Its lock lasts while the luma beside it is
// within that factor of what it was, and for the frames that it takes samples to fall this many times in a pixel.
const float CONTRAST = 1.15, LOCKED_VISITS = 3.0;

// A weighted sum of colours, as they are stored and as they would be shown.
struct Sum {
    vec4 stored;
    Shown shown;
    float weight;
};

void add(inout Sum sum, vec4 value, float weight) {
    sum.stored += value * weight;
    sum.shown += FOR_DISPLAY ? shown_from_stored(value.rgb) * weight : Shown(0.0);
    sum.weight += weight;
}

vec4 mean_of(Sum sum) {
    vec4 plain = sum.stored / sum.weight;
    return FOR_DISPLAY ? vec4(stored_from_shown(sum.shown / sum.weight), plain.a) : plain;
}

bool differs(float a, float b) {
    return max(a, b) > CONTRAST * min(a, b) + 1e-3 * view.unlit_scale;
}

// The luma on one side of the middle sample if that is a ridge or a groove, and otherwise -1.
float beside_ridge(float lumas[9]) {
    float found = -1.0, middle = lumas[4];
    for (int side = 1; side < 4; side += 2) {
        float a = lumas[side], b = lumas[8 - side];
        found = differs(middle, a) && differs(middle, b) && (middle > a) == (middle > b) ? a : found;
    }
    return found;
}

bool has_luma(float lumas[9], float luma) {
    bool found = false;
    for (int i = 0; i < 9; ++i) {
        found = found || !differs(lumas[i], luma);
    }
    return found;
}

// Adds a pixel's history, and returns its lock.
vec3 add_history(inout Sum sum, vec2 uv, ivec2 nearest, vec2 shrink) {
    // The samples that a frame has for each pixel.
    float density = shrink.x * shrink.y;
    Neighbourhood around = neighbourhood_of(nearest);
    uv += around.moved / vec2(view.size);
    if (clamp(uv, 0.0, 1.0) != uv) {
        return vec3(0.0);
    }
    vec4 state = fetch(states_before, ivec2(uv * vec2(textureSize(states_before, 0))));
    vec3 lock = vec3(state.y - 1.0, state.zw * (IS_RADIANCE ? previous.exposure_ratio : 1.0));
    // Where things pass each other, history may be of something that has gone.
    float slip = 0.0;
    for (int corner = 0; corner < 4; ++corner) {
        slip = max(slip, distance(fetch(motion, nearest + ivec2(corner & 1, corner >> 1) * 2 - 1).xy, around.moved));
    }
    float beside = beside_ridge(around.lumas);
    lock = beside >= 0.0 ? vec3(LOCKED_VISITS / density, around.lumas[4], beside) : lock;
    lock.x = slip < 0.25 && has_luma(around.lumas, lock.z) ? max(lock.x, 0.0) : 0.0;

    vec4 then = history_at(uv);
    // A lock excuses only what the thin thing could account for, or noise would hold on to light that has gone.
    float luma = ycocg(then).x;
    bool is_excused = !differs(luma, clamp(luma, min(around.low.x, lock.y), max(around.high.x, lock.y)));
    vec4 kept = lock.x > 0.0 && is_excused ? then : clamped_to(around, then);
    float frames = mix(RESTING_FRAMES, MOVING_FRAMES, min(length(around.moved / shrink), 1.0));
    // History that had to be moved far was of something else, and so has little to say.
    float doubt = distance(kept.rgb, then.rgb) / (distance(around.low.rgb, around.high.rgb) + 1e-6);
    add(sum, kept, max(min(state.x, frames * density) / (1.0 + 16.0 * doubt * doubt), 1e-6));
    return lock;
}

void main() {
    ivec2 pixel;
    if (!find_pixel(pixel)) {
        return;
    }
    vec2 size = vec2(imageSize(result)), uv = (vec2(pixel) + 0.5) / size, shrink = vec2(view.size) / size;
    // Among the samples, the first of which is at 0.
    vec2 place = uv * vec2(view.size) - view.jitter - 0.5;
    bool has_history = previous.weight < 1.0;
    Sum sum = Sum(vec4(0.0), Shown(0.0), 0.0);
    float masked = 0.0;
    for (int corner = 0; corner < 4; ++corner) {
        ivec2 at = ivec2(floor(place)) + ivec2(corner & 1, corner >> 1);
        vec2 gap = abs(vec2(at) - place), inside = clamp((0.5 - gap / shrink) / SOFTNESS + 0.5, 0.0, 1.0);
        float bilinear = STILL && has_history ? 0.0 : (1.0 - gap.x) * (1.0 - gap.y) * BILINEAR_WEIGHT;
        add(sum, min(fetch(color, at), HALF_MAX), inside.x * inside.y + bilinear);
        masked = KEEPS_MASK ? max(masked, fetch(mask, at).x) : 0.0;
    }
    vec3 lock = vec3(0.0);
    ivec2 nearest = ivec2(floor(place + 0.5));
    if (has_history && STILL) {
        add(sum, fetch(history, pixel), fetch(states_before, pixel).x);
    } else if (has_history) {
        lock = add_history(sum, uv, nearest, shrink);
    }
    vec4 value = mean_of(sum);
    if (ANY_FLEETING) {
        vec2 uv_before = uv + fetch(motion, nearest).xy / vec2(view.size);
        value = with_fleeting(value, pixel, uv_before, filtered(color, place + 0.5), filtered(behind, place + 0.5).rgb);
    }
    imageStore(result, pixel, min(vec4(value.rgb, KEEPS_MASK ? masked : value.a), HALF_MAX));
    imageStore(states, pixel, vec4(sum.weight, lock));
}
