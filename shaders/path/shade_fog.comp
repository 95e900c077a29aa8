#version 460
#define LIGHTS_MEDIUM
#include "path/shade.glsl"
