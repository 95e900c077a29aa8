#!/usr/bin/env bash
# Builds the C library and installs it, shared and static, with its header, a pkg-config file and a CMake package.
# Usage: tools/install_c.sh PREFIX [--debug]
set -euo pipefail
if (($# < 1 || $# > 2)) || [[ $1 == -* || -z $1 || ${2:---debug} != --debug ]]; then
    echo "Usage: tools/install_c.sh PREFIX [--debug]" >&2
    exit 2
fi
if [[ $(uname) != Linux ]]; then
    echo "error: this installs on Linux only; docs/c.md says what to do elsewhere" >&2
    exit 1
fi
if ! mkdir -p "$1" || [[ ! -w $1 ]]; then
    echo "error: $1 cannot be written" >&2
    exit 1
fi
prefix=$(cd "$1" && pwd)
cd "$(dirname "$0")/.."

profile=release
if (($# == 2)); then profile=dev; fi
built=$(cargo build --locked --package lightloop-c --profile "$profile" --message-format json-render-diagnostics |
    sed -n 's|.*"\([^"]*\)/liblightloop_c\.so".*|\1|p')
version=$(sed -n 's/^version = "\(.*\)"/\1/p' bindings/c/Cargo.toml)

# Each file appears whole or not at all, even while a program has the old one open.
place() {
    install -D -m "$1" "$2" "$prefix/$3.partial"
    mv -f "$prefix/$3.partial" "$prefix/$3"
}

fill_in() {
    sed "s/@VERSION@/$version/" "bindings/c/package/$1.in" | place 644 /dev/stdin "$2/$1"
}

place 644 bindings/c/include/lightloop.h include/lightloop.h
place 755 "$built/liblightloop_c.so" lib/liblightloop.so.0
ln -sf liblightloop.so.0 "$prefix/lib/liblightloop.so"
place 644 "$built/liblightloop_c.a" lib/liblightloop.a
fill_in lightloop.pc lib/pkgconfig
fill_in lightloop-config.cmake lib/cmake/lightloop
fill_in lightloop-config-version.cmake lib/cmake/lightloop
echo "Installed Lightloop $version into $prefix"
