// Buffers that are read four words at a time.
//
// Compute reads them as texels: a GPU does not mind, and lavapipe, which loads from a storage buffer one lane at a time,
// is three times as fast. Fragment shaders have too few images to spare there (src/gpu/pipeline.rs).
#ifndef LIB_TEXELS
#define LIB_TEXELS

#ifdef GL_FRAGMENT_SHADER
#define TEXELS(block, name) layout(std430) readonly buffer block { uvec4 name[]; }
#define READ_TEXEL(name, place) name[place]
#else
#define TEXELS(block, name) uniform utextureBuffer name
#define READ_TEXEL(name, place) texelFetch(name, int(place))
#endif

#endif
