# shellcheck shell=bash
# Functions that install the tools for building tbfmt for other platforms, from Debian on x86-64.
# `build-wheels` and `test-windows` source this file. What is not a Debian package goes in $TBFMT_TOOLS.

TBFMT_TOOLS=${TBFMT_TOOLS:-${XDG_CACHE_HOME:-$HOME/.cache}/tbfmt-tools}
# The newest Rust for which conda-forge has the standard library of both Arm targets.
CONDA_RUST=1.94.0

# Installs the Debian packages that are missing.
need_packages() {
    dpkg -s "$@" >/dev/null 2>&1 && return
    local as_root=()
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" apt-get install -qq -y --no-install-recommends "$@" >/dev/null
}

# Puts maturin, zig and twine on PATH.
need_python_tools() {
    if [ ! -x "$TBFMT_TOOLS/tools/bin/twine" ]; then
        python3 -m venv "$TBFMT_TOOLS/tools"
        "$TBFMT_TOOLS/tools/bin/pip" install --quiet --disable-pip-version-check maturin==1.16.0 ziglang==0.15.2 twine==7.0.0
    fi
    export PATH="$TBFMT_TOOLS/tools/bin:$PATH"
}

# Puts a Rust on PATH that can build for the target $1, and sets the array `target_flags` to what cargo then needs.
# That is rustup's own where rustup can download the target, and conda-forge's otherwise.
# shellcheck disable=SC2034
need_target() {
    target_flags=()
    if [ ! -d "$TBFMT_TOOLS/rust" ] && timeout 120 rustup target add "$1" 2>/dev/null; then
        return
    fi
    [ -d "$TBFMT_TOOLS/rust" ] || micromamba create -q -y -p "$TBFMT_TOOLS/rust" -c conda-forge \
        "rust=$CONDA_RUST" "rust-src=$CONDA_RUST" \
        "rust-std-aarch64-unknown-linux-gnu=$CONDA_RUST" "rust-std-aarch64-apple-darwin=$CONDA_RUST"
    export PATH="$TBFMT_TOOLS/rust/bin:$PATH"
    local rustlib=$TBFMT_TOOLS/rust/lib/rustlib name
    local lib=$rustlib/$1/lib
    compgen -G "$lib/libstd-*" >/dev/null && return

    # conda-forge lacks this target's standard library, so cargo compiles it, all but its start-up objects.
    export RUSTC_BOOTSTRAP=1
    target_flags=("-Zbuild-std=std,panic_unwind")
    mkdir -p "$lib/self-contained"
    case $1 in
    *-windows-gnu)
        for name in rsbegin rsend; do
            [ -f "$lib/$name.o" ] ||
                rustc --target "$1" --emit=obj -o "$lib/$name.o" "$rustlib/src/rust/library/rtstartup/$name.rs"
        done
        ;;
    *-musl)
        # zig links its own in place of these, so empty files are enough.
        (cd "$lib/self-contained" && touch crt1.o rcrt1.o crti.o crtn.o crtbegin.o crtend.o crtbeginS.o crtendS.o)
        ;;
    esac
}
