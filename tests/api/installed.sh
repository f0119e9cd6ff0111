#!/usr/bin/env bash
# Usage: tests/api/installed.sh BUILD
#
# Installs the library in a scratch directory, builds the manual's example there through pkg-config, and checks that it
# prints what the manual says. The example of a scheduler must link there too, and reach its file.
set -euo pipefail
docs=$(dirname "$0")/../../docs
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

meson install -C "$1" --no-rebuild --quiet --tags library,devel --destdir "$scratch"
pc=$(find "$scratch" -name sdd.pc)
sed -i "s|^prefix=|prefix=$scratch|" "${pc%/*}"/*.pc
export PKG_CONFIG_PATH=${pc%/*}${PKG_CONFIG_PATH:+:$PKG_CONFIG_PATH}

read -ra compiler <<<"${CXX:-c++}"
read -ra flags < <(pkg-config --cflags --libs sdd)
"${compiler[@]}" -std=c++20 -Wno-volatile "$docs/examples/own_loop.cpp" -o "$scratch/own_loop" "${flags[@]}"
LD_LIBRARY_PATH=$(pkg-config --variable=libdir sdd) XDG_RUNTIME_DIR=$scratch RUNTIME_DIRECTORY=$scratch \
    "$scratch/own_loop" --no-huge --no-pci --no-shconf --no-telemetry -m 64 --log-level error >"$scratch/printed"
awk '/^```/ { shown = $0 == "```text"; next } shown' "$docs/library.md" | diff - "$scratch/printed"

read -ra flags < <(pkg-config --cflags --libs sdd-circuit)
"${compiler[@]}" -std=c++20 "$docs/examples/own_scheduler.cpp" -o "$scratch/own_scheduler" "${flags[@]}"
printed=$(LD_LIBRARY_PATH=$(pkg-config --variable=libdir sdd) "$scratch/own_scheduler" - <<<"version: 0" 2>&1) && exit 1
[[ $printed == "<stdin>:1:10: "* ]]
