// A program with a Vulkan device, an allocator and an image of its own. Lightloop draws a stereo frame into the image's
// two layers: once by submitting, and once in the program's command buffer.
// c++ -std=c++20 host_device.cpp $(pkg-config --cflags --libs lightloop vulkan) -o host_device

#include <lightloop.h>
#include <vulkan/vulkan.h>

#include <array>
#include <cstdio>
#include <cstdlib>
#include <vector>

namespace {

constexpr uint32_t WIDTH = 160, HEIGHT = 120;
constexpr VkDeviceSize BYTES = 2 * WIDTH * HEIGHT * 4;

void require(bool holds, const char *cause) {
    if (!holds) {
        std::fprintf(stderr, "error: %s\n", cause);
        std::exit(1);
    }
}

void check(VkResult result) { require(result == VK_SUCCESS, "a Vulkan call failed"); }

void check(ll_status status) { require(status == LL_OK, ll_last_error()); }

template <class T> T vulkan(VkStructureType type) {
    T value{};
    value.sType = type;
    return value;
}

template <class T> T sized() {
    T value{};
    value.size = sizeof value;
    return value;
}

struct Host {
    VkInstance instance{};
    VkPhysicalDevice physical{};
    VkDevice device{};
    VkQueue queue{};
    uint32_t family = 0;
    bool has_ray_queries = false;
};

// A real program would share out large blocks.
int32_t allocate(void *user, ll_memory *request) {
    const Host &host = *static_cast<Host *>(user);
    VkPhysicalDeviceMemoryProperties all;
    vkGetPhysicalDeviceMemoryProperties(host.physical, &all);
    const bool is_mapped = request->usage != LL_MEMORY_DEVICE;
    const VkMemoryPropertyFlags mappable = VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;
    const VkMemoryPropertyFlags local = VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT, wanted = is_mapped ? mappable : local;
    auto addressed = vulkan<VkMemoryAllocateFlagsInfo>(VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_FLAGS_INFO);
    addressed.flags = host.has_ray_queries ? VK_MEMORY_ALLOCATE_DEVICE_ADDRESS_BIT : 0;
    for (uint32_t type = 0; type < all.memoryTypeCount; ++type) {
        if ((request->memory_type_bits >> type & 1) && (all.memoryTypes[type].propertyFlags & wanted) == wanted) {
            const VkMemoryAllocateInfo info{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, &addressed, request->bytes, type};
            VkDeviceMemory memory{};
            const VkResult result = vkAllocateMemory(host.device, &info, nullptr, &memory);
            request->memory = uint64_t(memory);
            return result || !is_mapped ? result : vkMapMemory(host.device, memory, 0, request->bytes, 0, &request->mapped);
        }
    }
    return VK_ERROR_OUT_OF_DEVICE_MEMORY;
}

void deallocate(void *user, const ll_memory *memory) {
    vkFreeMemory(static_cast<Host *>(user)->device, VkDeviceMemory(memory->memory), nullptr);
}

ll_memory memory_for(Host &host, VkMemoryRequirements needs, ll_memory_use usage) {
    auto memory = sized<ll_memory>();
    memory.usage = usage;
    memory.bytes = needs.size;
    memory.memory_type_bits = needs.memoryTypeBits;
    check(VkResult(allocate(&host, &memory)));
    return memory;
}

// Creates a device with what the renderer asks for, and returns how to lend it.
ll_host_device create_device(Host &host) {
    auto application = vulkan<VkApplicationInfo>(VK_STRUCTURE_TYPE_APPLICATION_INFO);
    application.apiVersion = VK_API_VERSION_1_3;
    auto instance_info = vulkan<VkInstanceCreateInfo>(VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO);
    instance_info.pApplicationInfo = &application;
    check(vkCreateInstance(&instance_info, nullptr, &host.instance));
    uint32_t count = 1;
    require(vkEnumeratePhysicalDevices(host.instance, &count, &host.physical) >= 0 && count > 0, "there is no device");

    auto lent = sized<ll_host_device>();
    lent.get_instance_proc_addr = reinterpret_cast<void (*)()>(vkGetInstanceProcAddr);
    lent.instance = host.instance;
    lent.physical_device = host.physical;
    VkPhysicalDeviceFeatures core{};
    auto vulkan11 = vulkan<VkPhysicalDeviceVulkan11Features>(VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_1_FEATURES);
    auto vulkan12 = vulkan<VkPhysicalDeviceVulkan12Features>(VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_2_FEATURES);
    auto vulkan13 = vulkan<VkPhysicalDeviceVulkan13Features>(VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_3_FEATURES);
    auto structures = vulkan<VkPhysicalDeviceAccelerationStructureFeaturesKHR>(
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_ACCELERATION_STRUCTURE_FEATURES_KHR);
    auto queries = vulkan<VkPhysicalDeviceRayQueryFeaturesKHR>(VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_RAY_QUERY_FEATURES_KHR);
    auto needs = sized<ll_requirements>();
    needs.core = &core;
    needs.vulkan11 = &vulkan11;
    needs.vulkan12 = vulkan11.pNext = &vulkan12;
    needs.vulkan13 = vulkan12.pNext = &vulkan13;
    needs.acceleration_structure = &structures;
    needs.ray_query = structures.pNext = &queries;
    check(ll_get_requirements(&lent, &needs));
    host.has_ray_queries = needs.features & LL_FEATURE_RAY_QUERY;
    vulkan13.pNext = host.has_ray_queries ? &structures : nullptr;

    std::array<VkQueueFamilyProperties, 16> families{};
    count = uint32_t(families.size());
    vkGetPhysicalDeviceQueueFamilyProperties(host.physical, &count, families.data());
    const VkQueueFlags both = VK_QUEUE_GRAPHICS_BIT | VK_QUEUE_COMPUTE_BIT;
    while ((families[host.family].queueFlags & both) != both) {
        require(++host.family < count, "there is no graphics queue");
    }
    const float priority = 1;
    const VkDeviceQueueCreateInfo queue{VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, nullptr, 0, host.family, 1, &priority};
    auto info = vulkan<VkDeviceCreateInfo>(VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO);
    info.pNext = &vulkan11;
    info.queueCreateInfoCount = 1;
    info.pQueueCreateInfos = &queue;
    info.enabledExtensionCount = uint32_t(needs.extension_count);
    info.ppEnabledExtensionNames = needs.extensions;
    info.pEnabledFeatures = &core;
    check(vkCreateDevice(host.physical, &info, nullptr, &host.device));
    vkGetDeviceQueue(host.device, host.family, 0, &host.queue);

    lent.features = needs.features;
    lent.device = host.device;
    lent.graphics_queue = host.queue;
    lent.graphics_family = host.family;
    lent.allocate = allocate;
    lent.deallocate = deallocate;
    lent.user = &host;
    return lent;
}

// A wall, with red lights along its left and green ones along its right. Behind the camera, another hides a blue light.
ll_scene make_scene() {
    ll_scene scene;
    check(ll_scene_create(&scene));
    const float corners[] = {-20, -10, 0, 20, -10, 0, 0, 30, 0};
    auto triangle = sized<ll_mesh_desc>();
    triangle.vertex_count = 3;
    triangle.positions = corners;
    auto matte = sized<ll_material_desc>();
    matte.roughness = 1;
    auto wall = sized<ll_instance_desc>();
    check(ll_scene_add_mesh(scene, &triangle, &wall.mesh));
    check(ll_scene_add_material(scene, &matte, &wall.material));
    check(ll_scene_add_instance(scene, &wall, nullptr));

    const float behind[16] = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 4, 1};
    ll_instance screen;
    check(ll_scene_add_instance(scene, &wall, &screen));
    check(ll_scene_move_instance(scene, screen, behind));
    auto blue = sized<ll_light_desc>();
    blue.flags = LL_LIGHT_CASTS_SHADOW;
    blue.position[2] = 5;
    blue.color[2] = 1;
    blue.intensity = 100;
    check(ll_scene_add_lights(scene, &blue, 1, nullptr));

    std::vector lights(1000, sized<ll_light_desc>());
    for (size_t at = 0; at < lights.size(); ++at) {
        lights[at].position[0] = (float(at % 50) - 24.5f) * 0.2f;
        lights[at].position[1] = (float(at / 50) - 9.5f) * 0.2f;
        lights[at].position[2] = 0.3f;
        lights[at].color[lights[at].position[0] > 0] = 1;
        lights[at].intensity = 0.05f;
        lights[at].range = 0.6f;
    }
    check(ll_scene_add_lights(scene, lights.data(), lights.size(), nullptr));
    return scene;
}

// Copies both layers to the buffer, submits, and waits.
void read_back(const Host &host, VkCommandBuffer commands, VkImage image, VkBuffer buffer, const VkSemaphore *wait) {
    const VkBufferImageCopy region{0, 0, 0, {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 2}, {0, 0, 0}, {WIDTH, HEIGHT, 1}};
    vkCmdCopyImageToBuffer(commands, image, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL, buffer, 1, &region);
    const VkPipelineStageFlags stage = VK_PIPELINE_STAGE_TRANSFER_BIT;
    const VkMemoryBarrier to_host{VK_STRUCTURE_TYPE_MEMORY_BARRIER, nullptr, VK_ACCESS_TRANSFER_WRITE_BIT, VK_ACCESS_HOST_READ_BIT};
    vkCmdPipelineBarrier(commands, stage, VK_PIPELINE_STAGE_HOST_BIT, 0, 1, &to_host, 0, nullptr, 0, nullptr);
    check(vkEndCommandBuffer(commands));
    const VkSubmitInfo submit{VK_STRUCTURE_TYPE_SUBMIT_INFO, nullptr, wait ? 1u : 0u, wait, &stage, 1, &commands, 0, nullptr};
    check(vkQueueSubmit(host.queue, 1, &submit, VK_NULL_HANDLE));
    check(vkQueueWaitIdle(host.queue));
}

// Whether the middle of one layer is red, and that of the other green, with no blue.
bool shows(const ll_memory &pixels, uint32_t red_layer) {
    const auto is_only = [&](uint32_t layer, uint32_t channel) {
        const uint8_t *middle = static_cast<uint8_t *>(pixels.mapped) + 4 * ((layer * HEIGHT + HEIGHT / 2) * WIDTH + WIDTH / 2);
        return middle[channel] > 80 && middle[1 - channel] < 40 && middle[2] < 40;
    };
    return is_only(red_layer, 0) && is_only(1 - red_layer, 1);
}

} // namespace

int main() {
    Host host;
    const ll_host_device lent = create_device(host);

    auto image_info = vulkan<VkImageCreateInfo>(VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO);
    image_info.imageType = VK_IMAGE_TYPE_2D;
    image_info.format = VK_FORMAT_R8G8B8A8_SRGB;
    image_info.extent = {WIDTH, HEIGHT, 1};
    image_info.mipLevels = 1;
    image_info.arrayLayers = 2;
    image_info.samples = VK_SAMPLE_COUNT_1_BIT;
    image_info.usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT;
    VkImage image;
    VkMemoryRequirements needs;
    check(vkCreateImage(host.device, &image_info, nullptr, &image));
    vkGetImageMemoryRequirements(host.device, image, &needs);
    const ll_memory image_memory = memory_for(host, needs, LL_MEMORY_DEVICE);
    check(vkBindImageMemory(host.device, image, VkDeviceMemory(image_memory.memory), 0));

    auto buffer_info = vulkan<VkBufferCreateInfo>(VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO);
    buffer_info.size = BYTES;
    buffer_info.usage = VK_BUFFER_USAGE_TRANSFER_DST_BIT;
    VkBuffer buffer;
    check(vkCreateBuffer(host.device, &buffer_info, nullptr, &buffer));
    vkGetBufferMemoryRequirements(host.device, buffer, &needs);
    const ll_memory pixels = memory_for(host, needs, LL_MEMORY_READBACK);
    check(vkBindBufferMemory(host.device, buffer, VkDeviceMemory(pixels.memory), 0));

    const auto semaphore_info = vulkan<VkSemaphoreCreateInfo>(VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO);
    const VkCommandPoolCreateInfo pool_info{VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, nullptr, 0, host.family};
    VkSemaphore done;
    VkCommandPool pool;
    check(vkCreateSemaphore(host.device, &semaphore_info, nullptr, &done));
    check(vkCreateCommandPool(host.device, &pool_info, nullptr, &pool));
    const VkCommandBufferAllocateInfo two{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, nullptr, pool, VK_COMMAND_BUFFER_LEVEL_PRIMARY, 2};
    const auto begin = vulkan<VkCommandBufferBeginInfo>(VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO);
    VkCommandBuffer commands[2];
    check(vkAllocateCommandBuffers(host.device, &two, commands));

    auto desc = sized<ll_renderer_desc>();
    desc.host = &lent;
    ll_renderer renderer;
    check(ll_renderer_create(&desc, &renderer));
    check(ll_renderer_set(renderer, "exposure.mode", "manual"));
    auto view = sized<ll_view>();
    view.flags = LL_VIEW_EXPORT;
    view.position[2] = 3;
    view.eye_distance = 4;
    const ll_frame frame{sizeof frame, 1, &view, make_scene(), WIDTH, HEIGHT};
    auto target = sized<ll_image>();
    target.flags = LL_IMAGE_TWO_LAYERS;
    target.image = uint64_t(image);
    target.exit_layout = VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL;

    // The renderer submits, and signals a semaphore.
    const uint64_t signal = uint64_t(done);
    auto sync = sized<ll_sync>();
    sync.signal_count = 1;
    sync.signals = &signal;
    check(ll_render_image(renderer, &frame, &target, &sync, nullptr));
    auto exports = sized<ll_exports>();
    check(ll_renderer_hold_exports(renderer, 1, &exports));
    check(vkBeginCommandBuffer(commands[0], &begin));
    read_back(host, commands[0], image, buffer, &done);
    require(shows(pixels, 0), "the left eye should face the red lights, and the right eye the green");
    require(exports.width == WIDTH && exports.depth.view && exports.light_lists[6].buffer, "the right eye should lend its depth and lists");
    check(ll_renderer_release_exports(renderer, exports.id));

    // The host submits, with the camera upside down.
    uint64_t number;
    view.rotation[2] = 1;
    check(vkBeginCommandBuffer(commands[1], &begin));
    check(ll_record_image(renderer, &frame, &target, commands[1], &number));
    read_back(host, commands[1], image, buffer, nullptr);
    check(ll_renderer_retire(renderer, number));
    require(shows(pixels, 1), "upside down, the eyes should change places");

    check(ll_scene_destroy(frame.scene));
    check(ll_renderer_destroy(renderer));
    vkDestroyCommandPool(host.device, pool, nullptr);
    vkDestroySemaphore(host.device, done, nullptr);
    vkDestroyBuffer(host.device, buffer, nullptr);
    vkDestroyImage(host.device, image, nullptr);
    deallocate(&host, &pixels);
    deallocate(&host, &image_memory);
    vkDestroyDevice(host.device, nullptr);
    vkDestroyInstance(host.instance, nullptr);
    std::printf("each eye is in its layer, with shadows from %s\n", host.has_ray_queries ? "ray queries" : "compute");
}
