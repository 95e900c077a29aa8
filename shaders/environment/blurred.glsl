// Reads a colour pyramid as if it were blurred to any width.
#ifndef ENVIRONMENT_BLURRED
#define ENVIRONMENT_BLURRED

// A cubic B-spline, from four bilinear taps. It hides the squares of a small level.
vec4 sample_spline(sampler2D image, vec2 uv, int level) {
    vec2 size = vec2(max(textureSize(image, 0) >> level, 1)), place = uv * size - 0.5, t = fract(place), s = 1.0 - t;
    vec2 inner_low = 2.0 / 3.0 - t * t + 0.5 * t * t * t, low = s * s * s / 6.0 + inner_low;
    vec4 taps = (floor(place).xyxy + vec4(inner_low / low - 0.5, t * t * t / (6.0 * (1.0 - low)) + 1.5)) / size.xyxy;
    vec4 top = mix(textureLod(image, taps.zy, float(level)), textureLod(image, taps.xy, float(level)), low.x);
    return mix(
        mix(textureLod(image, taps.zw, float(level)), textureLod(image, taps.xw, float(level)), low.x), top, low.y);
}

vec4 sample_blurred(sampler2D image, vec2 uv, float pixels) {
    float level = min(log2(1.0 + pixels), float(textureQueryLevels(image) - 1));
    vec4 sharper = level < 1.0 ? textureLod(image, uv, 0.0) : sample_spline(image, uv, int(level));
    return level > 0.0 ? mix(sharper, sample_spline(image, uv, int(ceil(level))), fract(level)) : sharper;
}

#endif
