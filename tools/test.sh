#!/usr/bin/env bash
# Installs what is missing, then runs every check and test.
# Usage: tools/test.sh [--quick]
# --quick is for everyday work: the format, one round of lints, and a test of each part, on the default device.
# Set LIGHTLOOP_DATA to a folder of third-party models to include the tests that use them (docs/testing.md).
set -euo pipefail
cd "$(dirname "$0")/.."
if (($# > 1)) || [[ ${1:---quick} != --quick ]]; then
    echo "Usage: tools/test.sh [--quick]" >&2
    exit 2
fi
tools/setup.sh --tests
# Cargo's settings name the layer for the tests. One from the caller's shell would hide what the system's reports.
if grep -q '^VK_LAYER_PATH' .cargo/config.toml; then unset VK_LAYER_PATH; fi
# Reflection makes and drops thousands of errors for each renderer. Their backtraces would add minutes; a panic keeps its own.
export RUST_LIB_BACKTRACE=0

step() {
    printf '\n== %s (%d s in)\n' "$1" "$SECONDS"
}

if [[ ${1:-} == --quick ]]; then
    step "Format and lints"
    cargo fmt --all --check
    cargo clippy --locked --all-targets --all-features -- -D warnings
    step "Tests"
    cargo test --locked --all-features --lib --bins --test layers --test cli
    cargo test --locked --all-features --test render -- \
        custom:: display:: host:: ordering:: output:: poses:: post:: retained:: shadows:: temporal:: views:: \
        accuracy::pillars accuracy::random decals::a_covering fog::plain indirect::a_white lights::projectors \
        lists::random materials::no_bsdf traced::lights_that_fit traced::walls sampled::the_tree
    step "The quick checks passed"
    exit
fi

step "Scripts"
linters=${XDG_CACHE_HOME:-$HOME/.cache}/lightloop/linters
if [[ ! -x $linters/bin/ruff || ! -x $linters/bin/mypy ]]; then
    echo "Installing ruff and mypy into $linters"
    python3 -m venv --clear "$linters"
    "$linters/bin/pip" install --quiet --disable-pip-version-check 'ruff==0.14.*' 'mypy==1.18.*'
fi
shellcheck tools/*.sh .ci/run
"$linters/bin/ruff" check --no-cache --line-length 120 --select E,F,B,I,UP tools tests
"$linters/bin/ruff" format --no-cache --line-length 120 --check tools tests
"$linters/bin/mypy" --strict --cache-dir /dev/null tools/*.py
# Blender, Mitsuba and their like are too large to install for their types.
"$linters/bin/mypy" --strict --ignore-missing-imports --cache-dir /dev/null tools/references/*.py

step "Format, lints and documentation"
cargo fmt --all --check
rustfmt --check --edition 2024 tools/peer/src/main.rs src/gpu/shared/*.rs bindings/wgpu/src/lib.rs \
    bindings/wgpu/tests/*.rs examples/wgpu_host/src/main.rs
LIGHTLOOP_GLSLC=none cargo check --locked --no-default-features
cargo clippy --locked --workspace --no-default-features -- -D warnings
cargo clippy --locked --all-targets -- -D warnings
cargo clippy --locked --package lightloop-c --all-targets -- -D warnings
cargo clippy --locked --all-targets --all-features -- -D warnings
RUSTDOCFLAGS="-D warnings" cargo doc --locked --no-deps --all-features

step "Tests"
cargo test --locked --all-features --no-run
cargo test --locked --package lightloop-c --no-run
# `cargo run` would build the command again, as the tests' own dependencies change its crates' features.
target=$(cargo metadata --locked --no-deps --format-version 1 |
    python3 -c 'import json, sys; print(json.load(sys.stdin)["target_directory"])')
# These take up the cores that the tests leave idle. Job control gives them a process group to stop them by.
others_log=$(mktemp)
set -m
nice -n 19 tools/test_other_drivers.sh "$target/debug/lightloop" >"$others_log" 2>&1 </dev/null &
others=$!
set +m
trap 'kill -- -"$others" 2>/dev/null || true; rm "$others_log"' EXIT

devices=$("$target/debug/lightloop" devices)
echo "$devices"
# Lavapipe has one queue, where GPUs have a second family. SwiftShader and the examples cover one queue.
if grep -q 'llvmpipe.*the default' <<<"$devices"; then
    on_device=(tools/with_two_families.sh)
else
    on_device=(env)
fi
"${on_device[@]}" cargo test --locked --all-features --no-fail-fast

step "The C library"
"${on_device[@]}" cargo test --locked --package lightloop-c --no-fail-fast

step "Examples, under validation"
for example in headless custom_pass outline host_device; do
    # host_device makes its own instance, so the loader adds the layer and it reports on standard output.
    layers=
    if [[ $example == host_device ]]; then layers=VK_LAYER_KHRONOS_validation; fi
    output=$(LIGHTLOOP_VALIDATE=1 VK_INSTANCE_LAYERS=$layers VK_LAYER_VALIDATE_SYNC=1 \
        cargo run --quiet --locked --all-features --example "$example")
    echo "$example: $output"
    [[ $output != *"Validation Error"* ]]
done

# Outside cargo it runs under the system's own validation layer, as it will for a user.
step "The self-check"
"${on_device[@]}" "$target/debug/lightloop" check --validate | grep -v ^ok

step "Other drivers"
status=0
wait "$others" || status=$?
cat "$others_log"
((status == 0))

step "All passed"
