# shellcheck shell=bash
# Sourced by the scripts in contrib/ and .ci/: installs packages, builds and finds Python.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd -P)
build=$root/build

say() { printf '%s\n' "$*" >&2; }

# fail STATUS MESSAGE
fail() {
  say "$2"
  exit "$1"
}

# Prints the comment at the head of the running script.
print_usage() { sed -n '2,/^[^#]/s/^# \{0,1\}//p' "$0"; }

# missing_packages PURPOSE...
missing_packages() {
  local purpose packages package
  while read -r purpose packages; do
    [[ " $* " == *" $purpose "* ]] || continue
    for package in $packages; do
      [[ $(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
        echo "$package"
    done
  done <"$root/contrib/packages.txt"
}

# install_packages PURPOSE...
install_packages() {
  [[ -z ${KHAMSIN_NO_INSTALL:-} ]] || return 0
  if ! command -v apt-get >/dev/null; then
    say "This system has no apt-get. Assuming that it has what contrib/packages.txt lists."
    return 0
  fi
  local missing apt=(env DEBIAN_FRONTEND=noninteractive apt-get -q -o DPkg::Lock::Timeout=300)
  mapfile -t missing < <(missing_packages "$@")
  ((${#missing[@]} > 0)) || return 0
  say "Installing the missing Debian packages: ${missing[*]}"
  if ((EUID != 0)); then
    command -v sudo >/dev/null ||
      fail 1 "That needs root, and there is no sudo. Have them installed, or set KHAMSIN_NO_INSTALL=1."
    say "That needs root, so sudo may ask for your password."
    apt=(sudo "${apt[@]}")
  fi
  # One unreachable source need not stop the installation.
  "${apt[@]}" update >&2 || say "Could not update every package list. Trying with the lists at hand."
  "${apt[@]}" install --yes --no-install-recommends "${missing[@]}" >&2 ||
    fail 1 "The installation failed. To use libraries installed in another way, set KHAMSIN_NO_INSTALL=1."
}

# A job a core, as far as memory allows: a unit that includes deal.II takes up to 3 GB.
job_count() {
  local cores affordable
  cores=$(env -u OMP_NUM_THREADS nproc)
  affordable=$(awk '/^MemAvailable/ { print int($2 / 3e6) }' /proc/meminfo)
  echo "${CMAKE_BUILD_PARALLEL_LEVEL:-$((affordable < 1 ? 1 : affordable < cores ? affordable : cores))}"
}

# configure FOLDER [CMAKE_OPTION...]: a folder that is already configured keeps its other choices.
configure() {
  local folder=$1 defaults=()
  shift
  [[ -f $folder/CMakeCache.txt ]] || defaults=(-G Ninja -DKHAMSIN_UNITY=ON -DKHAMSIN_TESTS=OFF)
  cmake -S "$root" -B "$folder" "${defaults[@]}" "$@" >/dev/null
}

# compile TARGET
compile() { cmake --build "$build" --parallel "$(job_count)" --target "$1" >&2; }

# find_python MODULE...: the python3 on PATH need not be the one that sees Debian's packages.
find_python() {
  local python IFS=,
  for python in "${KHAMSIN_PYTHON:-}" /usr/bin/python3 python3; do
    if [[ -n $python ]] && "$python" -c "import $*" 2>/dev/null; then
      echo "$python"
      return 0
    fi
  done
  fail 1 "Found no Python that can import $*. Install them, or name an interpreter in KHAMSIN_PYTHON."
}
