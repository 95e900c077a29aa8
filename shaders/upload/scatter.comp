#version 460
// Copies records to slots that are scattered through an array, a word to an invocation.
#extension GL_EXT_scalar_block_layout : require

layout(local_size_x = 64) in;
layout(push_constant) uniform Push { uint word_count; uint record_words; };

layout(scalar) readonly buffer Slots { uint slots[]; };
layout(scalar) readonly buffer Records { uint records[]; };
layout(scalar) writeonly buffer Target { uint target[]; };

void main() {
    uint word = gl_GlobalInvocationID.x;
    if (word < word_count) {
        target[slots[word / record_words] * record_words + word % record_words] = records[word];
    }
}
