#!/usr/bin/env bash
# Builds the C library and installs it, shared and static, with its header, a pkg-config file and a CMake package.
# Usage: [DESTDIR=STAGE] tools/install_c.sh PREFIX [--debug]
set -euo pipefail
unset CDPATH
if (($# < 1 || $# > 2)) || [[ $1 == -* || -z $1 || ${2:---debug} != --debug ]]; then
    echo "Usage: tools/install_c.sh PREFIX [--debug]" >&2
    exit 2
fi
if [[ $(uname) != Linux ]]; then
    echo "error: this installs on Linux only; docs/c.md says what to do elsewhere" >&2
    exit 1
fi
prefix=${DESTDIR:+$DESTDIR/}$1
if ! mkdir -p "$prefix" || [[ ! -w $prefix ]]; then
    echo "error: $prefix cannot be written" >&2
    exit 1
fi
prefix=$(cd "$prefix" && pwd)
cd "$(dirname "$0")/.."

profile=release
if (($# == 2)); then profile=dev; fi
built=$(cargo build --locked --package lightloop-c --profile "$profile" --message-format json-render-diagnostics |
    sed -n 's|.*"\([^"]*\)/liblightloop_c\.so".*|\1|p')
version=$(sed -n 's/^version = "\(.*\)"/\1/p' bindings/c/Cargo.toml)

# Only our functions stay global in the static library, so it can sit beside a host's own meshoptimizer or Rust code.
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
nm --dynamic --defined-only --format=just-symbols "$built/liblightloop_c.so" | grep '^ll_' >"$work/functions"
mapfile -t roots < <(sed 's/^/--undefined=/' "$work/functions")
ld --relocatable --gc-sections --force-group-allocation "${roots[@]}" "$built/liblightloop_c.a" -o "$work/lightloop.o"
# Rust's embedded bitcode crashes the system's older LLVM plug-in.
objcopy --keep-global-symbols="$work/functions" --remove-section=.llvmbc --remove-section=.llvmcmd "$work/lightloop.o"
# C++'s unique symbols cannot be made local, so they are renamed.
nm --extern-only "$work/lightloop.o" | awk '$2 == "u" { print $3, "ll_private" $3 }' >"$work/renamed"
objcopy --redefine-syms="$work/renamed" "$work/lightloop.o"
ar rcs "$work/liblightloop.a" "$work/lightloop.o"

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
place 644 "$work/liblightloop.a" lib/liblightloop.a
for licence in LICENSE-*; do place 644 "$licence" "share/licenses/lightloop/$licence"; done
fill_in lightloop.pc lib/pkgconfig
fill_in lightloop-config.cmake lib/cmake/lightloop
fill_in lightloop-config-version.cmake lib/cmake/lightloop
echo "Installed Lightloop $version into $prefix"
