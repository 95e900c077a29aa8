// The descriptor set of the materials' textures.
#ifndef MATERIAL_TEXTURES
#define MATERIAL_TEXTURES
#include "lib/shared.glsl"

layout(constant_id = 43) const uint TEXTURE_COUNT = MAX_MAPS;
layout(set = 1, binding = 0) uniform sampler2D textures[TEXTURE_COUNT];

#endif
