// For a dispatch by `Groups::for_many_items`, whose workgroups are in rows.
#ifndef LIB_ITEMS
#define LIB_ITEMS
#include "lib/shared.glsl"

// This invocation's item. The last row may run past the count. It is a macro, since the group's size is declared later.
#define ITEM_INDEX (gl_WorkGroupID.y * ROW_GROUPS * gl_WorkGroupSize.x + gl_GlobalInvocationID.x)

#endif
