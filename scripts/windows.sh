#!/usr/bin/env bash
# Builds the Windows release into target/windows, and runs the command tests on it under Wine.
#
# It is for Debian 12, with these packages:
#   rustc-web cargo-web rust-web-src gcc-mingw-w64-x86-64 wine wine64
# Arguments are passed to the tests, to choose among them.
set -euo pipefail
cd "$(dirname "$0")/.."

target=x86_64-pc-windows-gnu
work="$(realpath -m "${CARGO_TARGET_DIR:-target}")/windows"
mkdir -p "$work"

# Debian has no standard library built for Windows, so its own compiler builds one.
windows_cargo() {
    RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 /usr/bin/cargo "$1" --locked --release -Zbuild-std \
        --target "$target" --target-dir "$work/build" "${@:2}"
}

export WINEPREFIX="$work/wine" WINEDEBUG=-all
if [ ! -d "$WINEPREFIX" ]; then
    wineboot --init
fi
# Wine 8 lacks this library, without which a Rust program exits in silence.
system="$WINEPREFIX/drive_c/windows/system32"
if [ ! -e "$system/bcryptprimitives.dll" ]; then
    x86_64-w64-mingw32-gcc -shared -o "$system/bcryptprimitives.dll" -x c - -ladvapi32 <<'C'
#include <windows.h>
BOOLEAN NTAPI SystemFunction036(PVOID, ULONG);
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) { return SystemFunction036(data, size); }
C
fi

# The tests build the program, so the one that they run is the one that is kept. Wine has no git for those in clones.
export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER=wine
windows_cargo test --test commands -- --skip in_clones "$@"

cp "$work/build/$target/release/curvesmith.exe" "$work"
# A shell does not wait for a windowed program, and it looks for a .com before an .exe.
x86_64-w64-mingw32-objcopy --subsystem console "$work/curvesmith.exe" "$work/curvesmith.com"
echo "Built and tested $work/curvesmith.exe and curvesmith.com"
