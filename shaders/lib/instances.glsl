// The scene's instances.
#ifndef LIB_INSTANCES
#define LIB_INSTANCES
#include "lib/transforms.glsl"

layout(scalar) readonly buffer InstanceBlock { Instance instances[]; };

#endif
