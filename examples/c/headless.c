// Renders a lit ball with no window, and saves it if given a file: headless [OUT.ppm]
// cc headless.c $(pkg-config --cflags --libs lightloop) -o headless

#include <lightloop.h>
#include <stdio.h>
#include <stdlib.h>

enum { WIDTH = 640, HEIGHT = 480 };

static uint8_t pixels[HEIGHT][WIDTH][4];

static void check(ll_status status) {
    if (status != LL_OK) {
        fprintf(stderr, "error: %s\n", ll_last_error());
        exit(1);
    }
}

static void print_warning(void *stream, ll_log_level level, const char *message) {
    if (level <= LL_LOG_WARNING) {
        fprintf(stream, "warning: %s\n", message);
    }
}

static ll_scene make_scene(void) {
    ll_scene scene;
    check(ll_scene_create(&scene));

    ll_mesh_desc ball = {.size = sizeof ball, .shape = LL_MESH_SPHERE};
    ll_material_desc red = {.size = sizeof red, .base_color = {0.8f, 0.1f, 0.05f, 1}, .roughness = 0.4f};
    ll_instance_desc instance = {.size = sizeof instance};
    check(ll_scene_add_mesh(scene, &ball, &instance.mesh));
    check(ll_scene_add_material(scene, &red, &instance.material));
    check(ll_scene_add_instance(scene, &instance, NULL));

    ll_light_desc lamp = {.size = sizeof lamp, .position = {1, 1.5f, 2}, .intensity = 10, .range = 10};
    check(ll_scene_add_lights(scene, &lamp, 1, NULL));
    return scene;
}

static int save(const char *path) {
    FILE *file = fopen(path, "wb");
    if (!file) {
        return 0;
    }
    int is_whole = fprintf(file, "P6 %d %d 255\n", WIDTH, HEIGHT) > 0;
    for (int at = 0; at < WIDTH * HEIGHT; ++at) {
        is_whole &= fwrite(pixels[at / WIDTH][at % WIDTH], 3, 1, file) == 1;
    }
    return fclose(file) == 0 && is_whole;
}

int main(int count, char **arguments) {
    check(ll_set_log(print_warning, stderr));
    ll_renderer renderer;
    ll_renderer_desc desc = {.size = sizeof desc, .flags = getenv("LIGHTLOOP_VALIDATE") ? LL_RENDERER_VALIDATE : 0};
    check(ll_renderer_create(&desc, &renderer));

    ll_scene scene = make_scene();
    ll_view view = {.size = sizeof view, .position = {0, 0, 2}, .yfov = 0.8f};
    ll_frame frame = {
        .size = sizeof frame, .view_count = 1, .views = &view, .scene = scene, .width = WIDTH, .height = HEIGHT,
    };
    check(ll_render_pixels(renderer, &frame, LL_PIXELS_STILL, pixels, sizeof pixels));

    ll_stats stats = {.size = sizeof stats};
    check(ll_renderer_stats(renderer, &stats));
    printf("rendered on %s\n", stats.device_name);
    check(ll_scene_destroy(scene));
    check(ll_renderer_destroy(renderer));

    const uint8_t *middle = pixels[HEIGHT / 2][WIDTH / 2];
    if (middle[0] <= 100 || middle[1] >= middle[0] / 2) {
        fprintf(stderr, "error: the middle of the picture should be a red ball\n");
        return 1;
    }
    if (count > 1 && !save(arguments[1])) {
        perror(arguments[1]);
        return 1;
    }
    return 0;
}
