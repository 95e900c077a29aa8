// A material's own GLSL takes the place of this file. Emission is in nits.
#ifndef LIB_CUSTOM_SURFACE
#define LIB_CUSTOM_SURFACE
void custom_surface(inout Surface surface, inout vec3 emission) {}

#endif
