"""No files import each other in a circle: not for types, and not inside a function."""

from graphlib import CycleError, TopologicalSorter

import grimp
import pytest


def circle(package):
    graph = grimp.build_graph(package, exclude_type_checking_imports=False, cache_dir=None)
    assert len(graph.modules) > 1
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        return error.args[1]
    return None


@pytest.mark.parametrize(
    "package", ["sensor_nodes", "custom_components.fall_detect", "benchmarks", "demo"]
)
def test_imports_run_in_no_circle(package):
    assert circle(package) is None


def test_a_circle_through_a_type_and_a_function_is_found(tmp_path, monkeypatch):
    (package := tmp_path / "tangle").mkdir()
    (package / "__init__.py").write_text("from tangle.one import One")
    (package / "one.py").write_text("if TYPE_CHECKING:\n    from .two import Two")
    (package / "two.py").write_text("def late():\n    from tangle import One")
    monkeypatch.syspath_prepend(tmp_path)
    assert set(circle("tangle")) == {"tangle", "tangle.one", "tangle.two"}
