// Volumetric fog, as paths meet it: everywhere between surfaces, and toward the sky as far as `sky_distance` from the
// eye.
#ifndef PATH_FOG
#define PATH_FOG
#include "path/state.glsl"
#include "fog/medium.glsl"

layout(constant_id = 176) const bool HAS_FOG = false;

// Fog that thins with height can take any number of tries. Past these, the path goes on as if clear.
const uint MOST_TRIES = 256;

// How far a ray goes before it leaves the ball that has fog in front of the sky.
float way_to_sky(vec3 origin, vec3 direction) {
    float along = dot(origin, direction), inside = fog.sky_distance * fog.sky_distance - dot(origin, origin);
    return max(sqrt(max(along * along + inside, 0.0)) - along, 0.0);
}

// In view space.
float fog_transmittance(vec3 from, vec3 to) {
    return HAS_FOG ? exp(-fog.density * fog_length(from, to)) : 1.0;
}

// How far a path gets before fog scatters it, by delta tracking (Woodcock, Murphy, Hemmings and Longworth, 1965).
float free_path(Path path) {
    float level = altitude(view.view_from_world * path.origin);
    float climb = dot(fog.thinning.xyz, view.view_from_world * path.direction);
    // The densest that it can be from here on, as a share.
    float most = climb >= 0.0 ? exp(-max(level, 0.0)) : 1.0, t = 0.0, chance = even_random(path.slot, FOR_FOG).x;
    uint word = random_word(path.slot, FOR_FOG);
    for (uint tries = 0; tries < MOST_TRIES && t < 1e20; ++tries) {
        t -= log(chance) / max(fog.density * most, 1e-30);
        float here = exp(-max(level + climb * t, 0.0));
        if (unit_float(word = scramble(word)) * most < here) {
            return t;
        }
        most = climb >= 0.0 ? here : most;
        chance = unit_float(word = scramble(word));
    }
    return 1e30;
}

#endif
