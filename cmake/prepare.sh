# shellcheck shell=bash
# Shared by the run scripts: installs Debian's packages, builds, and sets Open MPI up.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cd "$root" || exit

# install_missing PACKAGE...
install_missing() {
    command -v dpkg-query >/dev/null || return 0 # Elsewhere, CMake names what is missing.
    local package missing=() apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    echo "Installing ${missing[*]}" >&2
    ((EUID == 0)) || apt=(sudo "${apt[@]}")
    "${apt[@]}" update >&2
    "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >/dev/null
}

install_build_packages() {
    install_missing gcc g++ make cmake pkg-config openmpi-bin libopenmpi-dev libmetis-dev \
        libsuitesparse-dev libopenblas-dev liblapacke-dev libyaml-dev libcjson-dev
}

install_test_packages() {
    install_build_packages
    install_missing libcmocka-dev git dpkg-dev file gmsh locales python3 python3-numpy \
        python3-meshio python3-matplotlib python3-vtk9
}

# build FOLDER [CMAKE OPTION...]
build() {
    echo "Building in $1/" >&2
    cmake -S . -B "$1" --log-level=WARNING -DCMAKE_RULE_MESSAGES=OFF -DCMAKE_TARGET_MESSAGES=OFF \
        "${@:2}" >/dev/null
    cmake --build "$1" --parallel "$(nproc)" >&2
}

# Open MPI refuses root, and more ranks than cores, unless told.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_rmaps_base_oversubscribe=1
