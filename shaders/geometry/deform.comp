#version 460
// Morphs a run of a mesh's vertices, then skins them. src/resident/deform.rs has the source's layout.
#include "lib/transforms.glsl"

layout(local_size_x = 64) in;

layout(constant_id = 0) const bool MORPHS_UVS = false;
layout(constant_id = 1) const bool MORPHS_COLORS = false;

struct Share {
    uint index;
    float weight;
};

layout(push_constant, scalar) uniform Push { Deformation mesh; };
layout(scalar) readonly buffer Source { uint source[]; };
layout(scalar) readonly buffer Joints { mat4x3 joints[]; };
// Only those with some weight.
layout(scalar) readonly buffer Targets { Share targets[]; };
layout(scalar) writeonly buffer Positions { vec3 positions[]; };
layout(scalar) writeonly buffer Attributes { uint attributes[]; };

// A normal, a tangent in two words, two sets of texture coordinates, and a colour in two words.
const uint ATTRIBUTE_WORDS = 11;

vec3 vector_at(uint word) {
    return uintBitsToFloat(uvec3(source[word], source[word + 1], source[word + 2]));
}

vec4 four_at(uint word) {
    return vec4(vector_at(word), uintBitsToFloat(source[word + 3]));
}

mat4x3 skin_of(uint first) {
    mat4x3 sum = mat4x3(0.0);
    float total = 0.0;
    for (uint i = 0; i < mesh.influences_a_vertex * mesh.is_skinned; ++i) {
        float weight = uintBitsToFloat(source[first + 2 * i + 1]);
        sum += joints[source[first + 2 * i]] * weight;
        total += weight;
    }
    return total > 0.0 ? sum : mat4x3(1.0);
}

void deform(uint vertex) {
    uint own = 3 * mesh.vertex_count + ATTRIBUTE_WORDS * vertex, influences = (3 + ATTRIBUTE_WORDS) * mesh.vertex_count;
    vec4 tangent = vec4(unpackSnorm2x16(source[own + 3]), unpackSnorm2x16(source[own + 4]));
    mat3 vectors = mat3(vector_at(3 * vertex), vector_at(own), tangent.xyz);
    vec4 uvs = four_at(own + 5), color = vec4(unpackUnorm2x16(source[own + 9]), unpackUnorm2x16(source[own + 10]));
    uint uvs_at = 3 * mesh.target_vectors, color_at = uvs_at + (MORPHS_UVS ? 4 : 0);
    uint stride = color_at + (MORPHS_COLORS ? 4 : 0);
    for (uint i = 0; i < mesh.target_count; ++i) {
        uint at = influences + (2 * mesh.influences_a_vertex + stride * targets[i].index) * mesh.vertex_count
            + stride * vertex;
        vec3 normal = uvs_at > 3 ? vector_at(at + 3) : vec3(0.0), tangent = uvs_at > 6 ? vector_at(at + 6) : vec3(0.0);
        vectors += mat3(vector_at(at), normal, tangent) * targets[i].weight;
        if (MORPHS_UVS) {
            uvs += four_at(at + uvs_at) * targets[i].weight;
        }
        if (MORPHS_COLORS) {
            color += four_at(at + color_at) * targets[i].weight;
        }
    }

    mat4x3 skin = skin_of(influences + 2 * mesh.influences_a_vertex * vertex);
    mat3 axes = unscaled(mat3(skin));
    uvec3 normal = floatBitsToUint(unit_or_zero(normal_matrix(axes) * vectors[1]));
    tangent.xyz = unit_or_zero(axes * vectors[2]);
    uvec4 uv_bits = floatBitsToUint(uvs);
    // Packing holds the colour between 0 and 1.
    uint result = mesh.first_result + vertex, words[ATTRIBUTE_WORDS] = uint[](
        normal.x, normal.y, normal.z, packSnorm2x16(tangent.xy), packSnorm2x16(tangent.zw),
        uv_bits.x, uv_bits.y, uv_bits.z, uv_bits.w, packUnorm2x16(color.rg), packUnorm2x16(color.ba));
    positions[result] = skin * vec4(vectors[0], 1.0);
    for (uint word = 0; word < ATTRIBUTE_WORDS; ++word) {
        attributes[ATTRIBUTE_WORDS * result + word] = words[word];
    }
}

void main() {
    if (gl_GlobalInvocationID.x < mesh.vertex_count) {
        deform(gl_GlobalInvocationID.x);
    }
}
