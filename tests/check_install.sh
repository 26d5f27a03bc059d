#!/usr/bin/env bash
# Install mtgraph into a new environment by each route given, and use it from outside the checkout.
#   wheel, sdist  as built from this folder
#   git           the last commit, with the plugins, through pip's git+file:// addresses
#   lowest        the oldest dependencies that pyproject.toml allows, and the whole test suite
#   newest        the newest Python that uv or micromamba can get, and the whole test suite
# TESTS narrows the suite to some of its paths.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
uv build --quiet --out-dir dist "$project"

# From uv's own builds, else from conda-forge, else the newest that is installed.
newest_python() {
    export UV_PYTHON_INSTALL_DIR=$scratch/pythons
    if uv python install --quiet --no-bin 3 2>/dev/null; then
        uv python find --managed-python --system 3
    elif micromamba create --quiet --yes --prefix "$scratch/conda" --override-channels \
        --channel conda-forge python >/dev/null 2>&1; then
        echo "$scratch/conda/bin/python"
    else
        echo "Could not download a Python, so the newest installed one is used." >&2
        uv python list --only-installed 2>/dev/null | awk '/^cpython/ && !found++ { print $2 }'
    fi
}

run_tests() {
    # shellcheck disable=SC2086
    (cd "$project" && OPENBLAS_NUM_THREADS=1 \
        "$bin/pytest" -q -n auto --maxprocesses 2 --dist loadgroup ${TESTS-})
}

for route in "$@"; do
    python=python
    [ "$route" != newest ] || python=$(newest_python)
    "$python" -m venv --without-pip "$route"
    bin=$scratch/$route/bin
    install=(uv pip install --quiet --python "$bin/python")
    case $route in
    wheel) "${install[@]}" dist/*.whl ;;
    sdist) "${install[@]}" dist/*.tar.gz ;;
    git)
        address=git+file://$project
        plugins=("$project"/plugins/*/)
        python -m pip --python "$bin/python" install --quiet "$address" \
            "${plugins[@]/#"$project"\//$address#subdirectory=}"
        "$bin/mtgraph" compare --example marks \
            --test additive,debiased-lasso,polychoric,normal-scores >/dev/null
        ;;
    lowest)
        sed -n 's/.*"\([a-z][a-z0-9-]*\)\(\[[a-z]*\]\)\{0,1\}>=\([0-9.]*\)".*/\1==\3/p' \
            "$project/pyproject.toml" | grep -v hatchling >lowest.txt
        "${install[@]}" --constraints lowest.txt pip -e "$project[test]" "$project"/plugins/*/
        run_tests
        ;;
    newest)
        "${install[@]}" pip -e "$project[test]" "$project"/plugins/*/
        run_tests
        ;;
    *) echo "No such route: $route" >&2 && exit 2 ;;
    esac
    "$bin/mtgraph" select --example marks --output marks.html --output marks.png >printed.txt
    grep -q "3 edges among 5 variables" printed.txt
    grep -q '"algebra"' marks.html
    "$bin/mtgraph" plugin new "try-$route" >/dev/null
    "$bin/python" -c "
import importlib.resources, mtgraph, numpy
data = numpy.random.default_rng(0).standard_normal((200, 4)).cumsum(axis=1)
assert mtgraph.select(data).adjacency.diagonal(1).all()
assert (importlib.resources.files('mtgraph') / 'py.typed').is_file()"
    rm marks.html marks.png
    echo "$route: works, on $("$bin/python" --version)"
done
