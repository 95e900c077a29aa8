#!/usr/bin/env bash
# The part of tools/test.sh that runs on SwiftShader, a current lavapipe and AMD's compiler.
# Usage: tools/test_other_drivers.sh LIGHTLOOP, which is the built command.
set -euo pipefail
cd "$(dirname "$0")/.."

echo "Image tests on SwiftShader"
if swiftshader=$(dpkg -L chromium-common 2>/dev/null | grep 'vk_swiftshader_icd.json$'); then
    # It compiles shaders slowly, so it gets the tests that depend on subgroup size and texture indexing.
    VK_ICD_FILENAMES=$swiftshader cargo test --locked --all-features --test render -- \
        accuracy:: lists:: occlusion:: views:: decals:: inputs:: poses:: transparency:: ordering:: \
        lights::lists_agree shadows::the_suns traced::lights_that_fit traced::walls casters::glass \
        sampled::one_dim glows::maps_masks bakes::a_moving particles::blended draw_state::terrain \
        stereo::each_eye_matches host::each_eye hits:: paths::holes \
        --skip a_million --skip the_standard_load
    VK_ICD_FILENAMES=$swiftshader "$1" check | grep -v ^ok
else
    echo "Not run: SwiftShader comes with Debian's chromium-common."
    [[ -z ${CI:-} ]]
fi

echo "Image tests on a current lavapipe, with ray queries"
if tools/with_current_mesa.sh true 2>/dev/null; then
    tools/with_current_mesa.sh cargo test --locked --all-features --test render -- \
        accuracy:: lists:: crowds:: classic::each traced:: casters:: tracers:: sampled::one_dim glows::maps_masks \
        transparency:: bakes::no_light levels::only_the stereo:: host::each_eye hits:: \
        paths::with_no_bounces paths::glass paths::holes --skip a_million --skip the_standard_load
    echo "The same driver, with memory checked"
    # Debian's own layer is too old for this, and only cargo knows of the newer one.
    layers=$(sed -n 's/^VK_LAYER_PATH = "\(.*\)"$/\1/p' .cargo/config.toml)
    env ${layers:+"VK_LAYER_PATH=$layers"} tools/with_current_mesa.sh "$1" check --validate-memory |
        grep -E '^(FAILED|absent|All|[0-9]+ of)'
    tools/test_memory.sh hardware:: lists::no_lights lists::random host::lights sampled::one_dim retained:: decals::a_covering hits::a_wide
else
    echo "Not run: it comes from Debian 12's backports."
fi

echo "Shader budget"
check_budget() {
    tools/shader_stats.sh "$1" --all-features | awk 'NR == 1 { name = $0 } END { print name ": " NR - 4 " variants" }'
}
check_budget navi21 &
check_budget gfx1100
wait $!
