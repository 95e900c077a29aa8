#version 460
// Refits each BLAS to its mesh as it is now posed or displaced. A row of workgroups takes one tree.
//
// The first pass fits the leaves. Each later one fits larger branches from the smaller ones that are done.
#include "ray/hit_attributes.glsl"
#include "ray/hit_maps.glsl"

layout(local_size_x = 64) in;
// This pass takes the branches of more nodes than `done`, and no more than `most`.
layout(push_constant) uniform Push { uint done; uint most; };

layout(scalar) readonly buffer Refits { Refit refits[]; };
layout(scalar) readonly buffer Positions { vec3 positions[]; };
layout(scalar) buffer Nodes { BvhNode bvh_nodes[]; };
layout(scalar) buffer Triangles { BvhTriangle bvh_triangles[]; };

Refit refit;

vec3 position_of(uint vertex) {
    if (refit.displaced_by == NONE) {
        return positions[vertex];
    }
    vec2 height = materials[refit.displaced_by].height;
    float raised = (sample_copy(refit.displaced_by, MAP_HEIGHT, mesh_vertices[vertex].uvs).r - height.y) * height.x;
    return positions[vertex] + mesh_vertices[vertex].normal * raised;
}

uint branch_size(uint node) {
    uint link = bvh_nodes[node].link;
    return link >= BVH_LEAF ? 1 : link - node;
}

void fit_leaf(uint link, inout vec3 low, inout vec3 high) {
    for (uint index = link & (1u << BVH_COUNT_SHIFT) - 1, last = index + (link >> BVH_COUNT_SHIFT & 3u); index <= last;
         ++index) {
        uvec3 vertices = triangle_vertices(bvh_triangles[index].primitive, refit.first_index, refit.first_vertex);
        mat3 corners = mat3(position_of(vertices.x), position_of(vertices.y), position_of(vertices.z));
        bvh_triangles[index].corners = corners;
        low = min(min(low, corners[0]), min(corners[1], corners[2]));
        high = max(max(high, corners[0]), max(corners[1], corners[2]));
    }
}

void fit_branch(uint first, uint end, inout vec3 low, inout vec3 high) {
    for (uint node = first + 1; node < end;) {
        uint size = branch_size(node);
        if (size <= done) {
            low = min(low, bvh_nodes[node].low);
            high = max(high, bvh_nodes[node].high);
        }
        node += size <= done ? size : 1;
    }
}

void main() {
    refit = refits[gl_WorkGroupID.y];
    for (uint place = gl_GlobalInvocationID.x; place < refit.node_count; place += gl_NumWorkGroups.x * 64) {
        uint node = refit.first_node + place, size = branch_size(node);
        if (size <= done || size > most) {
            continue;
        }
        vec3 low = vec3(3e38), high = -low;
        if (size == 1) {
            fit_leaf(bvh_nodes[node].link, low, high);
        } else {
            fit_branch(node, node + size, low, high);
        }
        bvh_nodes[node].low = low;
        bvh_nodes[node].high = high;
    }
}
