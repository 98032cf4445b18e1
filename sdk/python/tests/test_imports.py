"""The SDK's modules form no import cycle, counting imports within functions and under TYPE_CHECKING."""

import ast
import graphlib
from collections.abc import Iterator
from pathlib import Path

SOURCES = Path(__file__).parents[1] / "src"
MODULES = {
    ".".join(file.relative_to(SOURCES).with_suffix("").parts).removesuffix(".__init__"): file
    for file in SOURCES.rglob("*.py")
}


def imports(file: Path) -> Iterator[str]:
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.module and not node.level, f"{file} has a relative import, which this test does not follow"
            submodules = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in MODULES else node.module for name in submodules)


def test_no_module_imports_itself_through_others() -> None:
    graph = {name: set(imports(file)) & MODULES.keys() for name, file in MODULES.items()}

    order = list(graphlib.TopologicalSorter(graph).static_order())

    assert order.index("nexa_forge.dsl.nodes") < order.index("nexa_forge.dsl.pipeline")
