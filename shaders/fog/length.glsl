// How much fog lies along a path.
#ifndef FOG_LENGTH
#define FOG_LENGTH

// The metres of fog at full density that a straight path amounts to. `thinning` is as in `Fog`.
float fog_length(vec4 thinning, vec3 from, vec3 to) {
    vec2 altitudes = vec2(dot(thinning.xyz, from), dot(thinning.xyz, to)) + thinning.w;
    float low = min(altitudes.x, altitudes.y), high = max(altitudes.x, altitudes.y);
    float foot = max(low, 0.0), rise = max(high, 0.0) - foot;
    float above = exp(-foot) * (rise > 1e-2 ? (1.0 - exp(-rise)) / rise : 1.0 - 0.5 * rise);
    return distance(from, to) * mix(1.0, above, low < 0.0 ? rise / max(high - low, 1e-20) : 1.0);
}

#endif
