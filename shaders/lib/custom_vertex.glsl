// A material's own GLSL takes the place of this file.
#ifndef LIB_CUSTOM_VERTEX
#define LIB_CUSTOM_VERTEX
void custom_vertex(inout Vertex vertex) {}

#endif
