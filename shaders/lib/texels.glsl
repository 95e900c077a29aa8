// Buffers that are read four words at a time: through a texel buffer or a storage buffer, as the device's policy has it
// (src/gpu/context/policy.rs). Both are declared, under one name to the graph, and a pipeline keeps the one that it
// reads.
#ifndef LIB_TEXELS
#define LIB_TEXELS

layout(constant_id = 13) const bool TEXEL_BUFFERS = false;

#define STORED_TEXELS(block, name) layout(std430) readonly buffer block { uvec4 name[]; }

// For any stage.
#define HOT_TEXELS(block, name) uniform utextureBuffer name##_as_texels; STORED_TEXELS(block, name)
#define READ_HOT_TEXEL(name, place) (TEXEL_BUFFERS ? texelFetch(name##_as_texels, int(place)) : name[place])

// On lavapipe, fragment shaders have too few images to spare for the rest (src/gpu/pipelines/pipeline.rs).
#ifdef GL_FRAGMENT_SHADER
#define TEXELS(block, name) STORED_TEXELS(block, name)
#define READ_TEXEL(name, place) name[place]
#else
#define TEXELS(block, name) HOT_TEXELS(block, name)
#define READ_TEXEL(name, place) READ_HOT_TEXEL(name, place)
#endif

#endif
