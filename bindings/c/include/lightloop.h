// Lightloop, a GPU-driven Vulkan renderer for scenes with very many lights.
// Generated from bindings/c/src. MIT OR Apache-2.0.
//
// STRUCTS start with `size`, which you set to their sizeof. Zero in any other field is a default:
//     ll_light_desc light = {.size = sizeof light, .intensity = 10};
//
// ERRORS. A call that fails changes nothing that you can name, and ll_last_error says why.
//
// HANDLES are numbers, and 0 is none. Using one that has been destroyed or removed, or is another scene's, is an error.
//
// POINTERS are read only during the call. None may be null unless its comment or a count of 0 says so. Text is UTF-8.
// Vulkan's types appear as what they are, so this needs no vulkan.h.
//
// THREADS. Any function may be called from any thread. Calls on one renderer take turns. Several renderers may draw one
// scene at once, and an edit waits for them. With a device of yours, no other thread may use its queues during a call
// on its renderer. Callbacks may run on any thread, several at once, and cannot call this library, throw or longjmp.
// The library has worker threads of its own, so do not unload it, or a plug-in that it is linked into.
//
// UNITS are metres, radians and linear colour. Y is up, and a camera looks down its own -Z.


#ifndef LIGHTLOOP_H
#define LIGHTLOOP_H

#include <stddef.h>
#include <stdint.h>

#define LL_FEATURE_ANISOTROPY 1

#define LL_FEATURE_BINDLESS_TEXTURES 2

#define LL_FEATURE_FRAGMENT_STORES 4

#define LL_FEATURE_BC_TEXTURES 8

#define LL_FEATURE_ASTC_TEXTURES 16

#define LL_FEATURE_MULTIVIEW 32

#define LL_FEATURE_RAY_QUERY 64

// Set this yourself if your instance has VK_EXT_debug_utils, for names in captures.
#define LL_FEATURE_DEBUG_NAMES 128

// Likewise for VK_EXT_calibrated_timestamps on your device, so that the two queues' pass times can be compared.
#define LL_FEATURE_CALIBRATED_TIMESTAMPS 256

// Likewise for VK_KHR_shader_maximal_reconvergence and its feature. With this or the next, a subgroup loads lights together.
#define LL_FEATURE_MAXIMAL_RECONVERGENCE 512

// Likewise for VK_KHR_shader_subgroup_uniform_control_flow and its feature.
#define LL_FEATURE_SUBGROUP_UNIFORM_CONTROL_FLOW 1024

#define LL_FEATURE_NON_UNIFORM_TEXTURES 2048

// The left eye goes to array layer 0, and the right to layer 1.
#define LL_IMAGE_TWO_LAYERS 1

// It arrives from `entry_family`, and you record the release, with its layout unchanged.
#define LL_IMAGE_FROM_FAMILY 2

// It goes to `exit_family`, and you record the acquire, likewise.
#define LL_IMAGE_TO_FAMILY 4

// A UNORM format gets linear colour, as an OpenXR runtime expects.
#define LL_IMAGE_LINEAR 8

#define LL_INSTANCE_CASTS_NO_SHADOW 1

#define LL_INSTANCE_RECEIVES_NO_SHADOW 2

// `color` is used even if it is all zeros.
#define LL_INSTANCE_HAS_COLOR 4

// A zero in `layers` means none, so that it is hidden.
#define LL_INSTANCE_AS_GIVEN 8

#define LL_LIGHT_CASTS_SHADOW 1

// Zeros in `color` and `source_radius` mean black and no size. Set it if you fade them.
#define LL_LIGHT_AS_GIVEN 2

// The bytes are not sRGB: for all maps but those of colour.
#define LL_TEXTURE_LINEAR 1

// It has no bytes, and shows what a view last drew into it.
#define LL_TEXTURE_RENDERED 2

#define LL_MATERIAL_DOUBLE_SIDED 1

#define LL_MATERIAL_UNLIT 2

// Zeros in its colours, `metallic`, `roughness` and `alpha_cutoff` mean just that. Set it if you fade them.
#define LL_MATERIAL_AS_GIVEN 4

// Turns on the Khronos layer, on a device of the renderer's own. A call in which it finds an error fails.
#define LL_RENDERER_VALIDATE 1

#define LL_HOST_LIGHTS_CAST_SHADOWS 1

// Lets a file's URIs reach outside its own folder.
#define LL_GLTF_OUTSIDE_FILES 1

// This header's release: major * 10000 + minor * 100 + patch.
#define LL_VERSION 101

// The frame does not follow from the last, so history is dropped.
#define LL_VIEW_CUT 1

// Lends its depth, normals and light lists: see ll_renderer_hold_exports.
#define LL_VIEW_EXPORT 2

// How a call went. Later releases may add to these.
typedef enum ll_status {
    LL_OK = 0,
    // A pointer, handle, size, enum or value is not valid.
    LL_ERROR_ARGUMENT = 1,
    // A file could not be read.
    LL_ERROR_FILE = 2,
    // No Vulkan device fits.
    LL_ERROR_NO_DEVICE = 3,
    // GPU memory ran out. The renderer is still usable.
    LL_ERROR_OUT_OF_MEMORY = 4,
    // Destroy the renderer, and make another on a new device. Scenes are untouched.
    LL_ERROR_DEVICE_LOST = 5,
    // The work is larger than the device or the library allows.
    LL_ERROR_LIMIT = 6,
    // The driver or the validation layer reported an error.
    LL_ERROR_VULKAN = 7,
    // A fault in the library. The renderer or scene that it was changing can now only be destroyed.
    LL_ERROR_INTERNAL = 8,
    // Never returned. It gives the type room for more.
    LL_STATUS_MAX_ENUM = 2147483647,
} ll_status;

typedef enum ll_log_level {
    // Something failed that no call can report.
    LL_LOG_ERROR = 0,
    // Something was left out of a file or a frame, or changed.
    LL_LOG_WARNING = 1,
    LL_LOG_INFO = 2,
    LL_LOG_DEBUG = 3,
    // Never given. It fixes the type's size.
    LL_LOG_MAX_ENUM = 2147483647,
} ll_log_level;

// The built-in ones are a metre across.
typedef enum ll_mesh_shape {
    // Your own, counter-clockwise from the front.
    LL_MESH_TRIANGLES = 0,
    LL_MESH_CUBE = 1,
    LL_MESH_SPHERE = 2,
    // It faces +Z.
    LL_MESH_QUAD = 3,
} ll_mesh_shape;

typedef enum ll_light_shape {
    LL_LIGHT_POINT = 0,
    // `extent` is the angles from its axis at which it starts and ends its fade. All zeros is 0 and 45 degrees.
    LL_LIGHT_SPOT = 1,
    LL_LIGHT_DIRECTIONAL = 2,
    // `extent` is the angles from its axis to its right and top sides.
    LL_LIGHT_PYRAMID = 3,
    // Parallel rays from a rectangle. `extent` is its width and height.
    LL_LIGHT_BOX = 4,
    // `extent` is its width and height.
    LL_LIGHT_RECTANGLE = 5,
    // It lies along its right. `extent` is its length and radius.
    LL_LIGHT_TUBE = 6,
} ll_light_shape;

typedef enum ll_alpha {
    LL_ALPHA_OPAQUE = 0,
    LL_ALPHA_MASK = 1,
    LL_ALPHA_BLEND = 2,
    LL_ALPHA_PREMULTIPLIED = 3,
    LL_ALPHA_ADDITIVE = 4,
} ll_alpha;

typedef enum ll_clear {
    // The sky; for an overlay, depth alone.
    LL_CLEAR_DEFAULT = 0,
    LL_CLEAR_COLOR = 1,
    // Keeps the colour beneath.
    LL_CLEAR_DEPTH = 2,
    // Keeps its depth too.
    LL_CLEAR_NOTHING = 3,
} ll_clear;

// Pixels are RGBA, in rows from the top.
typedef enum ll_pixels {
    // sRGB bytes, after as many frames as exposure and temporal effects take to settle.
    LL_PIXELS_STILL = 0,
    // The same as floats: radiance in nits, with no exposure or tone mapping.
    LL_PIXELS_STILL_RADIANCE = 1,
    // sRGB bytes of one frame that follows on from the last, as for a film.
    LL_PIXELS_NEXT = 2,
    LL_PIXELS_NEXT_RADIANCE = 3,
} ll_pixels;

typedef enum ll_memory_use {
    // The GPU alone uses it. Memory for the rest must be host-coherent and mapped.
    LL_MEMORY_DEVICE = 0,
    LL_MEMORY_UPLOAD = 1,
    // As large as the scene, and copied once, so it belongs in system memory.
    LL_MEMORY_STAGING = 2,
    LL_MEMORY_READBACK = 3,
} ll_memory_use;

// A request for device memory, and your answer. With LL_FEATURE_RAY_QUERY, it must have device addresses.
typedef struct ll_memory {
    uint32_t size;
    // An ll_memory_use.
    uint32_t usage;
    // As in VkMemoryRequirements.
    uint64_t bytes;
    uint64_t alignment;
    uint32_t memory_type_bits;
    // 1 for a buffer, and 0 for an optimally tiled image.
    uint32_t is_linear;
    // A VkDeviceMemory. You fill in this and the rest.
    uint64_t memory;
    uint64_t offset;
    // The start of the range, if it is mapped.
    void *mapped;
    // Whatever you need to free it.
    void *token;
} ll_memory;

// Your Vulkan handles. They must outlive the renderer, which destroys none of them.
typedef struct ll_host_device {
    uint32_t size;
    // The LL_FEATURE_ flags of what you enabled. No others are used.
    uint32_t features;
    // vkGetInstanceProcAddr.
    void (*get_instance_proc_addr)(void);
    // A VkInstance of Vulkan 1.3 or later.
    void *instance;
    void *physical_device;
    void *device;
    // A VkQueue that can do graphics and compute.
    void *graphics_queue;
    // Another for async compute, or null.
    void *compute_queue;
    uint32_t graphics_family;
    uint32_t compute_family;
    // Your allocator, which returns a VkResult. With both null, the renderer has its own.
    int32_t (*allocate)(void *user, struct ll_memory *memory);
    void (*deallocate)(void *user, const struct ll_memory *memory);
    void *user;
} ll_host_device;

// The structs that you will chain into VkDeviceCreateInfo. What the renderer uses is switched on in them, and nothing off.
typedef struct ll_requirements {
    uint32_t size;
    // Gets the flags for ll_host_device.
    uint32_t features;
    // A VkPhysicalDeviceFeatures.
    void *core;
    // A VkPhysicalDeviceVulkan11Features, or null to do without multiview.
    void *vulkan11;
    // The same for 1.2 and 1.3, which are needed.
    void *vulkan12;
    void *vulkan13;
    // A VkPhysicalDeviceAccelerationStructureFeaturesKHR and a VkPhysicalDeviceRayQueryFeaturesKHR, or null to trace in
    // compute. Chain them only if `features` gets LL_FEATURE_RAY_QUERY.
    void *acceleration_structure;
    void *ray_query;
    // Gets the device extensions to enable.
    const char *const *extensions;
    size_t extension_count;
} ll_requirements;

// Draws scenes on one device.
typedef struct ll_renderer {
    uint64_t id;
} ll_renderer;

// One eye, as an XrView gives it.
typedef struct ll_eye {
    uint32_t size;
    // In the axes of the view's camera.
    float position[3];
    // A quaternion, as X, Y, Z and W. All zeros is no turn.
    float rotation[4];
    // As in ll_view. All zeros is the view's lens.
    float fov[4];
} ll_eye;

typedef struct ll_texture {
    uint64_t id;
} ll_texture;

// A camera, and where and how it is drawn. Views are drawn in order.
typedef struct ll_view {
    uint32_t size;
    // LL_VIEW_ flags.
    uint32_t flags;
    // The name or index of one of the scene's cameras, in place of the next three fields, or null.
    const char *camera;
    float position[3];
    // The point that it looks at, unless it has a rotation. If that is its position, it looks along -Z.
    float target[3];
    // A quaternion, as X, Y, Z and W.
    float rotation[4];
    // The vertical field of view. 0 is the scene camera's, or 60 degrees.
    float yfov;
    // In place of that: an XrFovf, which is the angles of the left, right, upper and lower sides.
    float fov[4];
    // In place of either: half the height of an orthographic view, which needs a far plane.
    float half_height;
    // 0 is the scene camera's, or suits the distance to the target.
    float near_plane;
    // 0 is the scene camera's, or none.
    float far_plane;
    // Left, top, width and height, as shares of the target. All zeros is all of it.
    float viewport[4];
    // An ll_clear.
    uint32_t clear;
    float clear_color[3];
    // A bit for each layer. It shows an instance unless all of that one's are here.
    uint32_t hidden_layers;
    // Makes it stereo, with parallel eyes this far apart. They take the halves of the viewport, or an image's two layers.
    float eye_distance;
    // In place of that: a left and a right eye, or null.
    const struct ll_eye *eyes;
    // Settings for this view alone, as TOML, or null.
    const char *settings;
    // One made with LL_TEXTURE_RENDERED, to draw to in place of the target.
    struct ll_texture texture;
    // Views drawn over this one before it is exposed.
    const struct ll_view *overlays;
    size_t overlay_count;
} ll_view;

// What to draw. It needs no device, and each frame uploads only what has changed in it.
typedef struct ll_scene {
    uint64_t id;
} ll_scene;

typedef struct ll_frame {
    uint32_t size;
    // With none, the frame has the views of the scene's settings file, or its first camera, or one that sees all of it.
    uint32_t view_count;
    const struct ll_view *views;
    struct ll_scene scene;
    // Of the target, in pixels.
    uint32_t width;
    uint32_t height;
} ll_frame;

// Your 2D, single-sampled colour attachment, of the frame's size. It must live until the frame has finished, and
// have any usage that its layouts need.
typedef struct ll_image {
    uint32_t size;
    // LL_IMAGE_ flags.
    uint32_t flags;
    // A VkImage.
    uint64_t image;
    // A VkFormat. 0 is VK_FORMAT_R8G8B8A8_SRGB. SRGB and UNORM ones of up to 10 bits get sRGB, and others linear colour.
    int32_t format;
    // The VkImageLayout that it is in. Unless that is undefined, what is outside the viewports is kept.
    int32_t entry_layout;
    // The one to leave it in. 0 is VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL, which needs VK_IMAGE_USAGE_SAMPLED_BIT or
    // VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT. VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL needs no more usage, and suits OpenXR.
    int32_t exit_layout;
    uint32_t entry_family;
    uint32_t exit_family;
    // Must be 0.
    uint32_t reserved;
} ll_image;

// VkSemaphores, each with a value if it is a timeline. The values may be null if none is.
typedef struct ll_sync {
    uint32_t size;
    // Must be 0.
    uint32_t flags;
    uint32_t wait_count;
    uint32_t signal_count;
    // The frame waits for these before it touches your image or lights. Earlier passes run ahead.
    const uint64_t *waits;
    const uint64_t *wait_values;
    // It signals these when it has finished.
    const uint64_t *signals;
    const uint64_t *signal_values;
} ll_sync;

typedef struct ll_mesh_desc {
    uint32_t size;
    // An ll_mesh_shape. The rest is for LL_MESH_TRIANGLES.
    uint32_t shape;
    uint32_t vertex_count;
    // With none, each three vertices are a triangle.
    uint32_t index_count;
    const uint32_t *indices;
    // Three floats a vertex.
    const float *positions;
    // Three, or null for flat shading.
    const float *normals;
    // Four, or null to make them from the normals and UVs.
    const float *tangents;
    // Two, or null.
    const float *uvs;
    // Four, or null.
    const float *colors;
} ll_mesh_desc;

typedef struct ll_mesh {
    uint64_t id;
} ll_mesh;

typedef struct ll_material {
    uint64_t id;
} ll_material;

// Instances that share a mesh and a material are one draw.
typedef struct ll_instance_desc {
    uint32_t size;
    // LL_INSTANCE_ flags.
    uint32_t flags;
    struct ll_mesh mesh;
    struct ll_material material;
    // From the mesh to the world, by columns. All zeros is the identity.
    float transform[16];
    // Replaces the material's base colour, unless it is all zeros.
    float color[4];
    // A bit for each layer, which views select by. 0 is the first alone.
    uint32_t layers;
    // Eight bits, which lights select by. 0 is the first alone.
    uint32_t light_layers;
} ll_instance_desc;

typedef struct ll_instance {
    uint64_t id;
} ll_instance;

typedef struct ll_light_desc {
    uint32_t size;
    // LL_LIGHT_CASTS_SHADOW and LL_LIGHT_AS_GIVEN.
    uint32_t flags;
    // An ll_light_shape.
    uint32_t shape;
    float position[3];
    // All zeros is -Z.
    float direction[3];
    // All zeros is +Y.
    float up[3];
    // All zeros is white.
    float color[3];
    // Candela; lux for a directional or box light; nits for a rectangle or tube.
    float intensity;
    // Where it has faded to nothing, or 0 for no limit. A box light needs one.
    float range;
    float extent[2];
    // For its shadow's penumbra: metres, or radians for a directional or box light. 0 is 0.02.
    float source_radius;
    // Eight bits. It lights an instance unless all of that one's `light_layers` are here.
    uint32_t skipped_layers;
} ll_light_desc;

typedef struct ll_light {
    uint64_t id;
} ll_light;

typedef void (*ll_log_callback)(void *user, enum ll_log_level level, const char *message);

// It repeats, and is filtered with mips.
typedef struct ll_texture_desc {
    uint32_t size;
    // LL_TEXTURE_ flags.
    uint32_t flags;
    uint32_t width;
    uint32_t height;
    // RGBA, in rows from the top.
    const uint8_t *bytes;
} ll_texture_desc;

// As glTF's core material. A settings file can add any other layer to it, by its name.
typedef struct ll_material_desc {
    uint32_t size;
    // LL_MATERIAL_ flags.
    uint32_t flags;
    // Null leaves it as it is, and is what ll_scene_get_material gives.
    const char *name;
    // With alpha. All zeros is white.
    float base_color[4];
    // In nits. With a map, all zeros is 1.
    float emissive[3];
    // With a map, 0 is 1.
    float metallic;
    // 0 is 1.
    float roughness;
    // An ll_alpha.
    uint32_t alpha;
    // For LL_ALPHA_MASK. 0 is a half.
    float alpha_cutoff;
    // 0 is 1.5.
    float ior;
    struct ll_texture base_color_map;
    struct ll_texture metallic_roughness_map;
    struct ll_texture normal_map;
    struct ll_texture occlusion_map;
    struct ll_texture emissive_map;
} ll_material_desc;

typedef struct ll_renderer_desc {
    uint32_t size;
    // LL_RENDERER_ flags.
    uint32_t flags;
    // Your device, or null for one of its own, which can draw only to pixels.
    const struct ll_host_device *host;
    // For one of its own: an index or part of a name. Null prefers a discrete GPU.
    const char *device;
    // The settings to start from: "bare", "fast", "default" or "high". Null is "default".
    const char *preset;
} ll_renderer_desc;

// Lights that the CPU never sees. Each is 12 floats: position and range; colour times candela, and the cosine of a spot's
// inner angle; its direction, and the cosine of its outer angle.
typedef struct ll_host_lights {
    uint32_t size;
    // LL_HOST_LIGHTS_ flags.
    uint32_t flags;
    // A VkBuffer with TRANSFER_SRC usage, which each frame reads as it starts. It must live until those have finished.
    uint64_t buffer;
    uint64_t offset;
    // The points come first.
    uint32_t point_count;
    uint32_t spot_count;
} ll_host_lights;

// The latest frame that is known to have finished. Counts are summed over its views and eyes.
typedef struct ll_stats {
    uint32_t size;
    // For ll_renderer_pass_time.
    uint32_t pass_count;
    // Its number, or 0 if there has been none.
    uint64_t frame;
    // It lasts as long as the renderer.
    const char *device_name;
    double cpu_ms;
    double gpu_ms;
    uint64_t gpu_memory_bytes;
    // Of the scene. It is 0 if that did not change.
    uint64_t uploaded_bytes;
    uint64_t visible_instances;
    uint64_t visible_lights;
    uint64_t shadowed_lights;
    // Those that cast and have no shadow, which only happens with maps alone.
    uint64_t unshadowed_lights;
    // Each time that the `per-object` path left a light off an object.
    uint64_t dropped_lights;
    uint64_t list_entries;
    uint32_t draw_calls;
    // Those that it had to wait for.
    uint32_t pipelines_built;
    // What dynamic resolution multiplied the render scale by.
    double resolution_scale;
    // The samples that each pixel of a path-traced picture has so far.
    uint64_t path_samples;
} ll_stats;

typedef struct ll_pass_time {
    uint32_t size;
    // 1 if it ran on the compute queue.
    uint32_t is_async;
    // It lasts as long as the renderer.
    const char *name;
    // From the start of the frame's first pass.
    double start_ms;
    double duration_ms;
} ll_pass_time;

// A VkImage, its VkImageView, and the VkImageLayout that it is in.
typedef struct ll_exported_image {
    uint64_t image;
    uint64_t view;
    int32_t layout;
    // The array layer that the view has.
    uint32_t layer;
} ll_exported_image;

// As VkDescriptorBufferInfo.
typedef struct ll_exported_buffer {
    uint64_t buffer;
    uint64_t offset;
    uint64_t range;
} ll_exported_buffer;

// What a view lends you. Once its frame has run, any stage on the graphics queue may read these with no barrier.
typedef struct ll_exports {
    uint32_t size;
    // Of the images.
    uint32_t width;
    uint32_t height;
    // Is 0.
    uint32_t reserved;
    // For ll_renderer_release_exports.
    uint64_t id;
    // Reversed, in VK_FORMAT_D32_SFLOAT.
    struct ll_exported_image depth;
    // In view space. `decode_normal` in lib/gbuffer.glsl unpacks them.
    struct ll_exported_image normals;
    // Null handles, unless `copies.motion_vectors` or an effect asks for them.
    struct ll_exported_image motion;
    // The bindings of lib/light_lists.glsl: two uniform buffers, then five storage buffers.
    struct ll_exported_buffer light_lists[7];
} ll_exports;

typedef struct ll_gltf_options {
    uint32_t size;
    // LL_GLTF_ flags.
    uint32_t flags;
    // The name or index of one of the file's scenes, or null for its default.
    const char *scene;
    // The same for a material variant.
    const char *variant;
    // The same for the one animation to play.
    const char *animation;
} ll_gltf_options;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Says what to create a device with, or what it lacks. Of `host`, it reads only as far as `physical_device`.
enum ll_status ll_get_requirements(const struct ll_host_device *host, struct ll_requirements *requirements);

// Renders, waits, and fills `pixels`, which has room for `bytes`. `kind` is an ll_pixels.
enum ll_status ll_render_pixels(struct ll_renderer renderer,
                                const struct ll_frame *frame,
                                uint32_t kind,
                                void *pixels,
                                size_t bytes);

// Submits a frame that draws into your image. `sync` may be null, and so may `number`, which gets the frame's.
//
// It waits only while `limits.frames_in_flight` frames are running. It holds the renderer and the scene meanwhile, so a
// thread that signals what those frames wait for must not need either first.
enum ll_status ll_render_image(struct ll_renderer renderer,
                               const struct ll_frame *frame,
                               const struct ll_image *image,
                               const struct ll_sync *sync,
                               uint64_t *number);

// Records a frame into your primary VkCommandBuffer, outside a render pass. Submit that once to the graphics queue before
// you ask for another frame, or discard it if this fails. Once it has completed, pass `number` to ll_renderer_retire.
// At most 16 can await that. Afterwards, bind your own pipelines and descriptor sets and set your dynamic state again.
enum ll_status ll_record_image(struct ll_renderer renderer,
                               const struct ll_frame *frame,
                               const struct ll_image *image,
                               void *command_buffer,
                               uint64_t *number);

// Says that your submissions of recorded frames, up to this one, have finished.
enum ll_status ll_renderer_retire(struct ll_renderer renderer, uint64_t number);

// Waits for every frame that the renderer submitted.
enum ll_status ll_renderer_finish(struct ll_renderer renderer);

// Builds the pipelines that frames like this can need wherever their cameras go, so that none stutters. `format` is the
// target's, as in ll_image, which may have two layers if any view has eyes. It uploads the scene, and waits for that.
// Frame numbers jump over it.
enum ll_status ll_renderer_warm_up(struct ll_renderer renderer, const struct ll_frame *frame, int32_t format);

enum ll_status ll_scene_add_mesh(struct ll_scene scene, const struct ll_mesh_desc *desc, struct ll_mesh *mesh);

// Replaces all of it, with any skin or morph targets, in every instance.
enum ll_status ll_scene_set_mesh(struct ll_scene scene, struct ll_mesh mesh, const struct ll_mesh_desc *desc);

// It fails while an instance uses it.
enum ll_status ll_scene_remove_mesh(struct ll_scene scene, struct ll_mesh mesh);

// `instance` may be null.
enum ll_status ll_scene_add_instance(struct ll_scene scene,
                                     const struct ll_instance_desc *desc,
                                     struct ll_instance *instance);

enum ll_status ll_scene_get_instance(struct ll_scene scene, struct ll_instance instance, struct ll_instance_desc *desc);

// What a file gave it and the struct has no field for stays.
enum ll_status ll_scene_set_instance(struct ll_scene scene,
                                     struct ll_instance instance,
                                     const struct ll_instance_desc *desc);

// Changes only its transform, which is 16 floats.
enum ll_status ll_scene_move_instance(struct ll_scene scene, struct ll_instance instance, const float *transform);

enum ll_status ll_scene_remove_instance(struct ll_scene scene, struct ll_instance instance);

// Lists them, without emitters and the levels of detail that follow another. `count` gives the room in `instances` unless
// that is null, and gets their number.
enum ll_status ll_scene_instances(struct ll_scene scene,
                                  struct ll_instance *instances,
                                  size_t *count);

// `lights` gets their handles, unless it is null.
enum ll_status ll_scene_add_lights(struct ll_scene scene,
                                   const struct ll_light_desc *descs,
                                   size_t count,
                                   struct ll_light *lights);

// Fills in `descs`, which each need their `size`.
enum ll_status ll_scene_get_lights(struct ll_scene scene,
                                   const struct ll_light *lights,
                                   struct ll_light_desc *descs,
                                   size_t count);

// What a file gave them and the struct has no field for, such as a cookie, stays. A shadow's strength and biases go
// with it, if it is switched off.
enum ll_status ll_scene_set_lights(struct ll_scene scene,
                                   const struct ll_light *lights,
                                   const struct ll_light_desc *descs,
                                   size_t count);

// `positions` has three floats for each. Only those are then uploaded. It is quickest in the order that they were added.
enum ll_status ll_scene_move_lights(struct ll_scene scene,
                                    const struct ll_light *lights,
                                    const float *positions,
                                    size_t count);

enum ll_status ll_scene_remove_lights(struct ll_scene scene, const struct ll_light *lights, size_t count);

// Lists them all. `count` gives the room in `lights` unless that is null, and gets their number.
enum ll_status ll_scene_lights(struct ll_scene scene, struct ll_light *lights, size_t *count);

// Sends every message to `callback`, or with null to nowhere. Once this returns, the old one is no longer running.
enum ll_status ll_set_log(ll_log_callback callback, void *user);

enum ll_status ll_scene_add_texture(struct ll_scene scene,
                                    const struct ll_texture_desc *desc,
                                    struct ll_texture *texture);

// Replaces its pixels, at any size. The wrapping and filters that a file gave it stay.
enum ll_status ll_scene_set_texture(struct ll_scene scene,
                                    struct ll_texture texture,
                                    const struct ll_texture_desc *desc);

// It fails while a material uses it.
enum ll_status ll_scene_remove_texture(struct ll_scene scene, struct ll_texture texture);

enum ll_status ll_scene_add_material(struct ll_scene scene,
                                     const struct ll_material_desc *desc,
                                     struct ll_material *material);

// The first of this name.
enum ll_status ll_scene_find_material(struct ll_scene scene, const char *name, struct ll_material *material);

enum ll_status ll_scene_get_material(struct ll_scene scene, struct ll_material material, struct ll_material_desc *desc);

// What a file gave it and the struct has no field for, such as a clear coat, stays. One that has been unlit
// returns to glTF's shading, whichever it had.
enum ll_status ll_scene_set_material(struct ll_scene scene,
                                     struct ll_material material,
                                     const struct ll_material_desc *desc);

// It fails while an instance uses it.
enum ll_status ll_scene_remove_material(struct ll_scene scene, struct ll_material material);

// `desc` may be null.
enum ll_status ll_renderer_create(const struct ll_renderer_desc *desc, struct ll_renderer *renderer);

// Waits for the frames that it submitted, and releases its exports. Frames that you submitted must have finished. It is
// destroyed even if this reports what the validation layer found.
enum ll_status ll_renderer_destroy(struct ll_renderer renderer);

// Changes one setting, such as "render_scale" to "2". The value is TOML, or a word. `grading.table` can name only a table
// that a settings file has loaded.
enum ll_status ll_renderer_set(struct ll_renderer renderer,
                               const char *key,
                               const char *value);

// Changes the settings that a TOML document has.
enum ll_status ll_renderer_set_toml(struct ll_renderer renderer, const char *toml);

// Readies a model for a good first picture of this width over its height, as `lightloop render` does. The scene gets lights
// if nothing lights it, and a camera if it has none. The renderer's sky, exposure and distances are fitted to it, so call
// this once, before settings of your own.
enum ll_status ll_stage_scene(struct ll_renderer renderer,
                              struct ll_scene scene,
                              float aspect);

// Reads a settings file. The renderer takes its settings. The scene takes its colour tables and what is under `[scene]`,
// views included, and is then uploaded anew. Either may be 0, so a second renderer can take the settings alone.
enum ll_status ll_load_settings_file(struct ll_renderer renderer,
                                     struct ll_scene scene,
                                     const char *path);

// Fills the probe volume that a settings file gave the scene, which lights nothing until then. It waits for the GPU.
enum ll_status ll_renderer_bake_probe_volume(struct ll_renderer renderer, struct ll_scene scene);

// Adds the lights in your buffer to every later frame, or with null takes them away.
enum ll_status ll_renderer_set_host_lights(struct ll_renderer renderer, const struct ll_host_lights *lights);

// Gets the pipeline cache, to save. `count` gives the room in `bytes` unless that is null, and gets their number.
enum ll_status ll_renderer_pipeline_cache(struct ll_renderer renderer, void *bytes, size_t *count);

// Starts from a saved one. One that is damaged, or from another device or driver, is ignored.
enum ll_status ll_renderer_load_pipeline_cache(struct ll_renderer renderer, const void *bytes, size_t count);

// It does not wait for the GPU.
enum ll_status ll_renderer_stats(struct ll_renderer renderer, struct ll_stats *stats);

// One pass of that same frame, in order of submission.
enum ll_status ll_renderer_pass_time(struct ll_renderer renderer, uint32_t index, struct ll_pass_time *time);

// Takes what a view with LL_VIEW_EXPORT lent in ll_render_image or ll_record_image. Call it before any other call that
// takes an ll_frame. `index` counts those views that have a pixel, and each eye or layer. Later frames leave it alone
// until you release it.
enum ll_status ll_renderer_hold_exports(struct ll_renderer renderer, uint32_t index, struct ll_exports *exports);

// Call it once your work that reads them has finished.
enum ll_status ll_renderer_release_exports(struct ll_renderer renderer, uint64_t id);

// Gets the source of a GLSL include, such as "lib/light_lists.glsl", for your own compiler. It lasts for ever.
enum ll_status ll_glsl_include(const char *name, const char **source);

// An empty scene.
enum ll_status ll_scene_create(struct ll_scene *scene);

// A scene from a .gltf or .glb file. `options` may be null. What it leaves out is logged.
enum ll_status ll_scene_load_gltf(const char *path, const struct ll_gltf_options *options, struct ll_scene *scene);

// Frames that are still running do not need it.
enum ll_status ll_scene_destroy(struct ll_scene scene);

// Sets the seconds that animations, particles and shaders go by. If a pose is not valid, others may have been taken.
enum ll_status ll_scene_set_time(struct ll_scene scene, float seconds);

// Loads the .hdr or .exr panorama that the setting `sky.mode = "hdri"` shows. A null path removes it.
enum ll_status ll_scene_set_environment(struct ll_scene scene, const char *path);

// Why this thread's last failed call failed, or "". It lasts until the next one fails.
const char *ll_last_error(void);

// The LL_VERSION of the library that is running.
uint32_t ll_version(void);

// Fills in a view with the present pose and lens of one of the scene's cameras, by name or index, and zeros.
enum ll_status ll_scene_get_camera(struct ll_scene scene, const char *camera, struct ll_view *view);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* LIGHTLOOP_H */
