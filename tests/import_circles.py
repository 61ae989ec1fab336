"""Fails if files of a package import each other in a circle, even inside a function or only for types.

Run it as `python tests/import_circles.py [PACKAGE]`. import-linter holds the layers, but not the files within one.
"""

import sys
from graphlib import CycleError, TopologicalSorter

import grimp


def main(package="settlebook"):
    graph = grimp.build_graph(package, cache_dir=None)
    try:
        TopologicalSorter(
            {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
        ).prepare()
    except CycleError as error:
        circle = " -> ".join(reversed(error.args[1]))
        sys.exit(
            f"An import circle: {circle}\nMove what they share into a file that imports neither, or use a Protocol."
        )
    print(f"No import circle among {len(graph.modules)} files.")


if __name__ == "__main__":
    main(*sys.argv[1:])
