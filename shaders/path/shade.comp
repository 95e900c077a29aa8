#version 460
#include "path/shade.glsl"
