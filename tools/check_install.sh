#!/usr/bin/env bash
# Checks the last commit as users get it: as a git dependency, and installed from git and from its package.
# No shader compiler, CMake or Python is on the path.
# Last, it runs the wgpu example and that binding's tests. It builds Lightloop four times, so it is a check before a
# release and not part of tools/test.sh.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
"$root/tools/setup.sh" --tests
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$work/target}

# A path with every program but those that nobody should need.
mkdir "$work/path"
IFS=: read -ra folders <<<"$PATH"
for folder in "${folders[@]}"; do
    [[ ! -d $folder ]] || find "$folder/" -maxdepth 1 ! -type d -exec ln -s -t "$work/path" {} + 2>/dev/null || true
done
rm -f "$work"/path/{glslc,glslang*,cmake,ninja,python*}
export PATH=$work/path
unset SHADERC_LIB_DIR VULKAN_SDK LIGHTLOOP_GLSLC
cd "$work"

echo "== A crate that depends on the library alone"
cargo new --quiet --vcs none user
cp "$root/examples/headless.rs" user/src/main.rs
cat >>user/Cargo.toml <<TOML
lightloop = { git = "file://$root", default-features = false }
image = { version = "0.25", default-features = false, features = ["png"] }
TOML
cargo run --quiet --release --manifest-path user/Cargo.toml -- picture.png
test -s picture.png
if cargo tree --manifest-path user/Cargo.toml | grep -E ' (clap|winit|egui|plotters) v'; then
    echo "error: the library alone pulls in window or command-line crates" >&2
    exit 1
fi

benchmark() {
    "$1/bin/lightloop" bench --size 160x90 --lights 100 --frames 2 | grep 'frame, median'
}

echo "== cargo install from git"
cargo install --quiet --locked --root from-git --git "file://$root" lightloop
benchmark from-git

echo "== cargo install from the package"
git clone --quiet "$root" clone
cargo package --quiet --locked --no-verify --manifest-path clone/Cargo.toml
rm -rf clone
mkdir package
tar -xzf "$CARGO_TARGET_DIR"/package/lightloop-*.crate -C package --strip-components 1
cargo install --quiet --locked --root from-package --path package
rm -rf package
benchmark from-package

echo "== wgpu, on a device that it shares"
git clone --quiet "$root" clone
# Cargo's settings name the validation layer.
wgpu=(--quiet --locked --manifest-path clone/examples/wgpu_host/Cargo.toml --config "$root/.cargo/config.toml")
cargo clippy "${wgpu[@]}" --workspace --all-targets -- -D warnings
# With wgpu's own listener off, the layer reports on standard output.
export WGPU_VALIDATION=0 WGPU_DEBUG=0 VK_INSTANCE_LAYERS=VK_LAYER_KHRONOS_validation VK_LAYER_VALIDATE_SYNC=1 \
    VK_LAYER_SYNCVAL_SHADER_ACCESSES_HEURISTIC=1
{
    cargo run "${wgpu[@]}"
    xvfb-run -a cargo test "${wgpu[@]}" --workspace --test frames --test window
} | tee output
if grep -q 'Validation Error' output; then exit 1; fi
