# Sourced: moves to a temporary copy of the project, which is removed on exit.
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
cd "$(dirname "$0")/.."
git ls-files --cached --others --exclude-standard | tar -cf - -T - | tar -xf - -C "$copy"
cd "$copy"
# The tests start rsel hundreds of times, and it should be compiled only once.
unset PYTHONDONTWRITEBYTECODE
export PIP_QUIET=1 PIP_DISABLE_PIP_VERSION_CHECK=1
