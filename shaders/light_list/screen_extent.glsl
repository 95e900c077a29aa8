// The extent on screen of a sphere or a cone, exact across the near plane.
//
// Each screen axis is a 2D problem in (across, depth): find the least and greatest across / depth over the shape's
// shadow on that plane, clipped to depth >= near. A sphere's shadow is a disc, and the extremes lie where a line from
// the eye touches it or where the near plane cuts it (Mara and McGuire, 2013). A cone lies within the hull of its apex
// and a sphere through its rim, which adds the apex and the points where the hull's two straight sides cross near.
#ifndef LIGHT_LIST_SCREEN_EXTENT
#define LIGHT_LIST_SCREEN_EXTENT
#include "light_list/common.glsl"

const vec2 NO_EXTENT = vec2(1e30, -1e30);

void include_point(inout vec2 extent, vec2 point, bool wanted) {
    float ray = point.x / ray_spread(max(point.y, view.near));
    extent = wanted ? vec2(min(extent.x, ray), max(extent.y, ray)) : extent;
}

// Where the two lines from the origin touch a disc. False if the origin is inside it.
bool tangent_points(vec2 center, float radius, out vec2 left, out vec2 right) {
    float center_squared = max(dot(center, center), 1e-30), tangent_squared = center_squared - radius * radius;
    vec2 middle = center * (tangent_squared / center_squared);
    vec2 aside = vec2(center.y, -center.x) * (radius * sqrt(max(tangent_squared, 0.0)) / center_squared);
    left = middle - aside;
    right = middle + aside;
    return tangent_squared > 0.0;
}

vec2 disc_extent(vec2 center, float radius) {
    vec2 extent = NO_EXTENT, left, right;
    bool outside = tangent_points(center, radius, left, right);
    include_point(extent, left, outside && left.y >= view.near);
    include_point(extent, right, outside && right.y >= view.near);
    float height = center.y - view.near, half_chord = sqrt(max(radius * radius - height * height, 0.0));
    bool cut = abs(height) < radius * 1.001;
    include_point(extent, vec2(center.x - half_chord, view.near), cut);
    include_point(extent, vec2(center.x + half_chord, view.near), cut);
    return view.perspective > 0.0 ? extent : center.x + vec2(-radius, radius);
}

void include_crossing(inout vec2 extent, vec2 apex, vec2 side, bool wanted) {
    float along = (view.near - apex.y) / (side.y == 0.0 ? 1e-30 : side.y);
    include_point(extent, vec2(apex.x + side.x * along, view.near), wanted && along >= 0.0 && along <= 1.0);
}

// The hull of `apex` and a disc whose centre is `reach` from it.
vec2 hull_extent(vec2 apex, vec2 reach, float radius) {
    vec2 extent = disc_extent(apex + reach, radius), left, right;
    include_point(extent, apex, apex.y >= view.near);
    bool outside = tangent_points(reach, radius, left, right);
    include_crossing(extent, apex, left, outside);
    include_crossing(extent, apex, right, outside);
    return extent;
}

// A solid between two rectangles that are square to `axes[2]`: a box, or a pyramid if the first has no size.
struct Prism {
    vec3 origin;
    mat3 axes;
    // Half the width and height, and the distance along the axis, of each end.
    vec3 start, end;
};

vec3 prism_corner(Prism prism, uint index) {
    return prism.origin
        + prism.axes
        * (((index & 4u) == 0 ? prism.start : prism.end) * vec3(vec2(uvec2(index, index >> 1) & 1u) * 2.0 - 1.0, 1.0));
}

// Its corners in front of the near plane, and the points where its twelve edges cross that plane. Z is depth.
void prism_extent(Prism prism, out vec2 x, out vec2 y, out vec2 z) {
    x = y = z = NO_EXTENT;
    for (uint index = 0; index < 8; ++index) {
        vec3 corner = prism_corner(prism, index);
        z = vec2(min(z.x, corner.z), max(z.y, corner.z));
        include_point(x, corner.xz, corner.z >= view.near);
        include_point(y, corner.yz, corner.z >= view.near);
        for (uint bit = 1; bit < 8; bit <<= 1) {
            vec3 edge = prism_corner(prism, index ^ bit) - corner;
            include_crossing(x, corner.xz, edge.xz, true);
            include_crossing(y, corner.yz, edge.yz, true);
        }
    }
}

// From extents along X, Y and depth. False if none of it is in sight.
bool bounds_on_screen(vec2 x, vec2 y, vec2 z, out ItemBounds bounds) {
    // Y runs down the screen.
    vec2 low = (vec2(x.x, y.y) - view.ray_offset) / view.ray_scale - 0.01;
    vec2 high = (vec2(x.y, y.x) - view.ray_offset) / view.ray_scale + 0.01;
    uvec2 first = uvec2(clamp(low, vec2(0.0), vec2(view.size - 1)));
    uvec2 last = uvec2(clamp(high, vec2(0.0), vec2(view.size - 1)));
    bounds = pack_bounds(first, last, z);
    bool on_screen = all(lessThanEqual(max(low, 0.0), min(high, vec2(view.size))));
    return on_screen && z.y >= view.near && z.x <= view.far;
}

#endif
