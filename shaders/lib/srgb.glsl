// The sRGB transfer function.
#ifndef LIB_SRGB
#define LIB_SRGB

// Set when the target is for display but its format does not encode by itself.
layout(constant_id = 50) const bool ENCODE_SRGB = false;

vec3 srgb_from_linear(vec3 linear) {
    return mix(
        1.055 * pow(max(linear, 1e-8), vec3(1.0 / 2.4)) - 0.055, linear * 12.92, lessThan(linear, vec3(0.0031308)));
}

vec3 linear_from_srgb(vec3 encoded) {
    return mix(pow((encoded + 0.055) / 1.055, vec3(2.4)), encoded / 12.92, lessThan(encoded, vec3(0.04045)));
}

// A premultiplied linear colour as the target wants it.
vec4 for_target(vec4 color) {
    if (!ENCODE_SRGB) {
        return color;
    }
    float alpha = color.a > 0.0 ? color.a : 1.0;
    return vec4(srgb_from_linear(color.rgb / alpha) * alpha, color.a);
}

#endif
