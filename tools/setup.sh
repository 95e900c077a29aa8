#!/usr/bin/env bash
# Installs what Lightloop needs on Debian or Ubuntu. It says what it installs. For the tests, it also builds shaderc
# and unpacks a current Mesa, once.
# Usage: tools/setup.sh [--tests]
set -euo pipefail
cd "$(dirname "$0")/.."

cache=${XDG_CACHE_HOME:-$HOME/.cache}/lightloop
packages=(build-essential libvulkan1 mesa-vulkan-drivers)
# Not every release has these. Tests that need a missing one are reported as not run.
optional=(glslc)
if [[ ${1:-} == --tests ]]; then
    packages+=(vulkan-validationlayers shellcheck python3 python3-venv xvfb xauth xdotool x11-apps libxkbcommon-x11-0 libxcursor1 libxi6)
    packages+=(cmake pkg-config libvulkan-dev)
    optional+=(chromium-common renderdoccmd python3-renderdoc)
fi

shaderc_version=$(sed -n '/^name = "shaderc-sys"$/{n;s/version = "\(.*\)"/\1/p}' Cargo.lock)
shaderc=${SHADERC_LIB_DIR:-${VULKAN_SDK:+$VULKAN_SDK/lib}}
must_build_shaderc=false
if [[ -z $shaderc && ${1:-} == --tests ]]; then
    shaderc=$cache/shaderc-$shaderc_version
    if [[ ! -f $shaderc/libshaderc_combined.a ]]; then
        must_build_shaderc=true
        packages+=(cmake ninja-build python3 git)
    fi
fi

as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

is_installed() {
    [[ $(dpkg-query -W -f '${Status}' "$1" 2>/dev/null) == "install ok installed" ]]
}

is_available() {
    [[ $(LC_ALL=C apt-cache policy "$1") =~ Candidate:\ [0-9] ]]
}

install_packages() {
    local package missing=()
    for package in "${packages[@]}" "${optional[@]}"; do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    as_root apt-get update -qq
    local wanted=()
    for package in "${missing[@]}"; do
        if [[ " ${optional[*]} " == *" $package "* ]] && ! is_available "$package"; then
            echo "This system has no $package package."
        else
            wanted+=("$package")
        fi
    done
    ((${#wanted[@]})) || return 0
    echo "Installing: ${wanted[*]}"
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${wanted[@]}" >/dev/null
}

# Debian's libshaderc-dev does not link, and the crate's own build is repeated for every target folder and profile.
build_shaderc() {
    echo "Building shaderc into $shaderc. This takes about 10 CPU-minutes, once."
    local manifest work
    manifest=$(cargo metadata --quiet --locked --all-features --format-version 1 |
        python3 -c 'import json, sys; print(next(p["manifest_path"] for p in json.load(sys.stdin)["packages"] if p["name"] == "shaderc-sys"))')
    work=$(mktemp -d)
    cp -r "$(dirname "$manifest")/build" "$work/source"
    # Much of the build is parsing the same headers for each file, and SPIRV-Tools precompiles them only for MSVC.
    cat >>"$work/source/CMakeLists.txt" <<'CMAKE'
target_precompile_headers(SPIRV-Tools-opt PRIVATE spirv-tools/source/opt/ir_builder.h spirv-tools/source/opt/mem_pass.h)
target_precompile_headers(SPIRV-Tools-static PRIVATE spirv-tools/source/val/validation_state.h)
CMAKE
    if ! {
        cmake -S "$work/source" -B "$work/build" -G Ninja -DCMAKE_BUILD_TYPE=Release -DCMAKE_CXX_FLAGS_RELEASE="-O1 -DNDEBUG" \
            -DCMAKE_POSITION_INDEPENDENT_CODE=ON -DENABLE_SPVREMAPPER=OFF -DENABLE_GLSLANG_BINARIES=OFF \
            -DSHADERC_SKIP_TESTS=ON -DSPIRV_SKIP_EXECUTABLES=ON -DSPIRV_WERROR=OFF &&
            ninja -C "$work/build" -j "$(nproc)" shaderc_combined
    } >"$work/log" 2>&1; then
        tail -n 30 "$work/log" >&2
        echo "shaderc did not build; the whole log is $work/log" >&2
        exit 1
    fi
    mkdir -p "$shaderc"
    cp "$work/build/shaderc/libshaderc/libshaderc_combined.a" "$shaderc/partial"
    mv "$shaderc/partial" "$shaderc/libshaderc_combined.a"
    rm -rf "$work"
}

# The layer in chromium-common checks what shaders access, which Debian 12's own is too old to do.
write_layer_manifest() {
    local library
    library=$(dpkg -L chromium-common 2>/dev/null | grep 'libVkLayer_khronos_validation.so$') || return 0
    mkdir -p "$cache/layers"
    cat >"$cache/layers/validation.json" <<JSON
{"file_format_version": "1.2.0", "layer": {
  "name": "VK_LAYER_KHRONOS_validation", "type": "GLOBAL", "library_path": "$library",
  "api_version": "1.4.0", "implementation_version": "1", "description": "Khronos validation",
  "instance_extensions": [
    {"name": "VK_EXT_debug_utils", "spec_version": "1"},
    {"name": "VK_EXT_layer_settings", "spec_version": "2"},
    {"name": "VK_EXT_validation_features", "spec_version": "2"}]}}
JSON
    echo "VK_LAYER_PATH = \"$cache/layers\""
}

if command -v apt-get >/dev/null; then
    install_packages
else
    echo "This is not Debian or Ubuntu, so nothing is installed. The README lists what is needed."
fi
if $must_build_shaderc; then
    build_shaderc
fi
if [[ ${1:-} == --tests && ! -f $cache/mesa/lavapipe.json ]]; then
    tools/fetch_mesa.sh "$cache/mesa" || echo "A current Mesa cannot be had on this system."
fi
[[ ${1:-} == --tests || ! -f .cargo/config.toml ]] || exit 0

# From here on, plain cargo commands in this folder find both.
mkdir -p .cargo
{
    echo "# Written by tools/setup.sh."
    echo "[env]"
    [[ -z $shaderc ]] || echo "SHADERC_LIB_DIR = \"$shaderc\""
    write_layer_manifest
} >.cargo/config.toml
