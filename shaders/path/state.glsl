// What the path tracer's passes hand each other. Include it first.
//
// It is a wavefront tracer (Laine, Karras and Aila, "Megakernels considered harmful", 2013). Each step, `extend` traces
// the paths in a queue; `shade` appends those that go on to the next queue, and shadow rays to one for each kind of
// source; and `shadow` traces those. A path's slot says which pixel or baked point it is for, and where its sum is.
#ifndef PATH_STATE
#define PATH_STATE
#define PATHS
#define OFF_DEPTH
#define NO_SHADOW_MAPS
#include "lib/gbuffer.glsl"
#include "lib/random.glsl"
#include "lib/texels.glsl"
#include "ray/scene.glsl"

layout(local_size_x = 64) in;
layout(push_constant, scalar) uniform Push { PathWave wave; };

// Whether paths start at a bake's points, and not at the camera.
layout(constant_id = 175) const bool FOR_BAKE = false;

// A path's flags: it has not turned since the camera; the denoiser still wants a surface from it; it has passed a pane
// since it last turned.
const uint FROM_CAMERA = 1u << 29, WANTS_GUIDES = 1u << 30, PASSED_PANE = 1u << 31;
const uint SLOT_BITS = 22;

// A direction with a higher pdf than this counts as a mirror's.
const float MIRROR_PDF = 50.0;

// In place of a hit's instance.
const uint IN_FOG = NONE - 1;

// Vectors are relative to the eye, along the world's axes.
struct Path {
    vec3 origin, direction, throughput;
    // Of its direction, for each steradian; or 0 if no source could have been sampled in its place.
    float pdf;
    // `bounce` is the times that it has turned, but for passing through glass.
    uint slot, bounce, flags;
};

// Three texels for each path.
TEXELS(PathBlock, paths);
layout(std430) writeonly buffer NextPathBlock { uvec4 next_paths[]; };
// One for each: the instance, the triangle or how far it got into fog, and two barycentrics.
TEXELS(PathHitBlock, path_hits);
// Three for each shadow ray, with a part for each kind of source.
layout(std430) writeonly buffer NextShadowBlock { uvec4 next_shadow_rays[]; };

// For each step, the queue of its paths and those of the last step's shadow rays. Each is the workgroups to dispatch,
// and a count. Even and odd steps have a buffer each, so that none is both read and written.
TEXELS(QueueBlock, queues);
layout(std430) buffer NextQueueBlock { uint next_queues[]; };

uint queue_length(uint queue) {
    return READ_TEXEL(queues, wave.step * PATH_QUEUES + queue).w;
}

uint join_next_queue(uint queue) {
    uint first = 4 * ((wave.step + 1) * PATH_QUEUES + queue), place = atomicAdd(next_queues[first + 3], 1);
    if (place % 64 == 0) {
        atomicMax(next_queues[first], place / 64 + 1);
    }
    return place;
}

void store_path(uint place, Path path) {
    next_paths[3 * place] = uvec4(floatBitsToUint(path.origin), path.slot | path.bounce << SLOT_BITS | path.flags);
    next_paths[3 * place + 1] = floatBitsToUint(vec4(path.direction, path.pdf));
    next_paths[3 * place + 2] = floatBitsToUint(vec4(path.throughput, 0.0));
}

uint point_number(uint slot) {
    return wave.first_point + slot % wave.points;
}

uint sample_number(uint slot) {
    return wave.first_sample + slot / wave.points;
}

// The things that a step decides by chance.
const uint FOR_BSDF = 0, FOR_CHOICES = 1, FOR_SOURCE = 2, FOR_SUN = 3, FOR_SKY = 4, FOR_FOG = 5, FOR_PLACE = 6;
const uint FOR_LENS = 7, FOR_EMISSION = 8;

// The same for all of a point's samples, which Sobol's sequence then spreads evenly.
uint choice_seed(uint slot, uint choice) {
    return scramble(scramble(point_number(slot)) + wave.step * 16 + choice);
}

vec2 even_random(uint slot, uint choice) {
    return sobol_point(choice_seed(slot, choice), sample_number(slot));
}

uint random_word(uint slot, uint choice) {
    return scramble(choice_seed(slot, choice) ^ scramble(sample_number(slot)));
}

void meet_levels_of(uint slot) {
    path_dither = unit_float(scramble(point_number(slot)) + sample_number(slot) * 0x9e3779b9u);
}

// This invocation's, if it has one.
bool find_path(out Path path) {
    uint place = gl_GlobalInvocationID.x;
    if (place >= queue_length(0)) {
        return false;
    }
    uvec4 first = READ_TEXEL(paths, 3 * place);
    vec4 second = uintBitsToFloat(READ_TEXEL(paths, 3 * place + 1));
    vec4 third = uintBitsToFloat(READ_TEXEL(paths, 3 * place + 2));
    path = Path(
        uintBitsToFloat(first.xyz), second.xyz, third.rgb, second.w, first.w & (1u << SLOT_BITS) - 1,
        first.w >> SLOT_BITS & 127u, first.w & ~(FROM_CAMERA - 1));
    meet_levels_of(path.slot);
    return true;
}

bool is_direct_view(Path path) {
    return FOR_BAKE ? false : (path.flags & FROM_CAMERA) != 0;
}

#endif
