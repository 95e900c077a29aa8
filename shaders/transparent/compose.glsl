// Lays one round of a sample's sorted fragments over the frame.
//
// Glass that bends needs a pyramid of all behind it, so each layer of it starts a round, and what lies in front of it
// goes in that round or a later one. Round 0 has no pyramid: glass that finds no round left only tints.
#ifndef TRANSPARENT_COMPOSE
#define TRANSPARENT_COMPOSE
#include "transparent/bend.glsl"
#include "transparent/fragments.glsl"

// Without any, the output is premultiplied. With some, it replaces the frame's colour.
layout(constant_id = 0) const bool ANY_GLASS = false;

layout(push_constant, scalar) uniform Push { uint width; uint round; uint last_round; uint sample_index; };

layout(scalar) readonly buffer Heads { uint heads[]; };
layout(scalar) readonly buffer Links { FragmentLink links[]; };
layout(scalar) readonly buffer Colors { uvec2 fragment_colors[]; };
layout(scalar) readonly buffer Glasses { FragmentGlass glasses[]; };
uniform sampler2D color_pyramid;

layout(location = 0) out vec4 out_color;

// Some fragments as one, which turns `behind` into added + behind * kept.
struct Film {
    vec4 added, kept;
};

const Film CLEAR_FILM = Film(vec4(0.0), vec4(1.0));

Film over(Film near, Film far) {
    return Film(near.added + near.kept * far.added, near.kept * far.kept);
}

Film film_of(uint entry, bool is_glass, bool is_bent) {
    vec4 color = unpack_halves(fragment_colors[entry]);
    Film film = Film(color, vec4(1.0 - color.a));
    if (ANY_GLASS && is_glass) {
        FragmentGlass glass = glasses[entry];
        vec4 stored = unpack_halves(glass.passed_and_blur), passed = vec4(stored.rgb, dot(stored.rgb, vec3(1.0 / 3.0)));
        film.added.a -= passed.a;
        if (is_bent) {
            mat3x2 shifts = mat3x2(
                unpackHalf2x16(glass.shifts.r), unpackHalf2x16(glass.shifts.g), unpackHalf2x16(glass.shifts.b));
            film.added += passed * seen_through(color_pyramid, gl_FragCoord.xy, Bend(shifts, stored.a));
        } else {
            film.kept += passed;
        }
    }
    return film;
}

// Walks a list from the front. A body's thickness is counted where the ray enters it, so its far side is passed over.
bool shows(FragmentLink link, float opaque, inout bool has_entered) {
    bool is_here = (link.order_and_samples >> sample_index & 1u) != 0
        && link.depth * 1.000001 + 0.5 * depth_slope_of(link) >= opaque;
    has_entered = has_entered || (is_here && has_flag(link, FRAGMENT_ENTERS));
    return is_here && !(has_entered && has_flag(link, FRAGMENT_LEAVES));
}

uint count_bends(uint head, float opaque) {
    uint count = 0;
    bool has_entered = false;
    for (uint entry = head; entry != NONE; entry = links[entry].next) {
        count += uint(shows(links[entry], opaque, has_entered) && has_flag(links[entry], FRAGMENT_BENDS));
    }
    return count;
}

Film this_round(uint head, float opaque) {
    uint bends_left = ANY_GLASS && last_round > 0 ? count_bends(head, opaque) : 0, latest = last_round;
    uint run_round = latest;
    // The fragments since the last that bends. They go together.
    Film run = CLEAR_FILM;
    bool has_entered = false;
    for (uint entry = head; entry != NONE; entry = links[entry].next) {
        FragmentLink link = links[entry];
        if (!shows(link, opaque, has_entered)) {
            continue;
        }
        if (!ANY_GLASS || !has_flag(link, FRAGMENT_BENDS) || latest == 0) {
            run = over(run, film_of(entry, has_flag(link, FRAGMENT_IS_GLASS), false));
            run_round = min(run_round, round_of(link));
            continue;
        }
        // Its instance's round, unless that leaves no room for the layers behind it or in front.
        uint own = min(max(round_of(link), bends_left--), latest);
        if (own <= round) {
            run = max(run_round, own) == round ? run : CLEAR_FILM;
            return own == round ? over(run, film_of(entry, true, true)) : run;
        }
        run = CLEAR_FILM;
        run_round = latest = own - 1;
    }
    return run_round == round ? run : CLEAR_FILM;
}

// `opaque` is the depth that hides fragments at this sample, and `before` the frame's colour there.
void compose(float opaque, vec4 before) {
    // On lavapipe a helper invocation loads zeros, and so would never find a list's end.
    Film film = this_round(
        gl_HelperInvocation ? NONE : heads[uint(gl_FragCoord.y) * width + uint(gl_FragCoord.x)], opaque);
    if (film == CLEAR_FILM) {
        discard;
    }
    out_color = ANY_GLASS ? film.added + film.kept * before : film.added;
    out_color.rgb = storable(out_color.rgb);
}

#endif
