#version 460
// Finds where each path next meets a surface, or is scattered by fog.
#include "path/fog.glsl"
#include "ray/resume.glsl"

layout(std430) writeonly buffer FoundBlock { uvec4 found[]; };

void main() {
    Path path;
    if (!find_path(path)) {
        return;
    }
    culls_backs = is_direct_view(path);
    // What casts no shadow lets light by, but is seen: directly, through glass and in mirrors.
    meets_casters_only = FOR_BAKE || (path.pdf > 0.0 && path.pdf < MIRROR_PDF);
    blend_seed = random_word(path.slot, FOR_CHOICES) | 1u;
    Hit hit = closest_so_far(Ray(path.origin, path.direction, 1e30, vec3(0.0)), RAY_SURFACES);
    if (!IS_FIRST_ATTEMPT && hit.instance == NONE) {
        return;
    }
    uvec4 words = uvec4(hit.instance, hit.triangle, floatBitsToUint(hit.barycentrics.yz));
    if (HAS_FOG) {
        float t = free_path(path), end = hit.instance == NONE ? way_to_sky(path.origin, path.direction) : hit.t;
        words = t < end ? uvec4(IN_FOG, floatBitsToUint(t), 0, 0) : words;
    }
    found[gl_GlobalInvocationID.x] = words;
}
