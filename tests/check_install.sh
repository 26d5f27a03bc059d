#!/usr/bin/env bash
# Install mtgraph into a new environment by each route given, and use it from outside the checkout.
#   wheel, sdist  as built from this folder
#   git           the last commit, with the plugins, through pip's git+file:// addresses
#   lowest        the oldest dependencies that pyproject.toml allows, and the whole test suite
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
uv build --quiet --out-dir dist "$project"

for route in "$@"; do
    python -m venv --without-pip "$route"
    bin=$scratch/$route/bin
    install=(uv pip install --quiet --python "$bin/python")
    case $route in
    wheel) "${install[@]}" dist/*.whl ;;
    sdist) "${install[@]}" dist/*.tar.gz ;;
    git)
        address=git+file://$project
        python -m pip --python "$bin/python" install --quiet "$address" \
            "$address#subdirectory=plugins/mtgraph-"{additive,highdim,polychoric,rank}
        "$bin/mtgraph" compare --example marks \
            --test additive,debiased-lasso,polychoric,normal-scores >/dev/null
        ;;
    lowest)
        sed -n 's/.*"\([a-z][a-z0-9-]*\)\(\[[a-z]*\]\)\{0,1\}>=\([0-9.]*\)".*/\1==\3/p' \
            "$project/pyproject.toml" | grep -v hatchling >lowest.txt
        "${install[@]}" --constraints lowest.txt pip -e "$project[test]" "$project"/plugins/*/
        (cd "$project" && OPENBLAS_NUM_THREADS=1 "$bin/pytest" -q -n 2 --dist loadgroup)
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
    echo "$route: works"
done
