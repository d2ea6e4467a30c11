"""Finds the paths that a plug-in only writes to, such as its log. They are no part of what the plug-in is.

The source is read, and is not run. A variable is known by its name alone, in all of the plug-in's modules.
A use that is not listed here counts as reading, since a data file that is missed would give two different
plug-ins one hash.
"""

import ast
import re
from collections import defaultdict
from collections.abc import Iterable

# The names of functions and methods, by what they do with a path.
_WRITES = ("write_text", "write_bytes", "to_csv", "savetxt", "FileHandler", "basicConfig")
_PASSES_ON = ("Path", "join", "resolve", "str")
_LEAVES_CONTENT = ("exists", "print")


class Outputs:
    """Says which paths these modules only write to."""

    def __init__(self, trees: Iterable[ast.Module]) -> None:
        nodes = [node for tree in trees for node in ast.walk(tree)]
        self._parents = {child: node for node in nodes for child in ast.iter_child_nodes(node)}
        self._uses: dict[str, list[ast.AST]] = defaultdict(list)
        for node, parent in self._parents.items():
            is_loaded = isinstance(getattr(node, "ctx", None), ast.Load)
            is_renamed = isinstance(node, ast.alias) and node.asname
            if is_renamed or (is_loaded and getattr(parent, "func", None) is not node):
                self._uses[_name_of(node)].append(node)

    def parameters(self) -> set[str]:
        """The parameters of constructors that give a path which is only written to."""
        constructors = [node for node in self._parents if _name_of(node) == "__init__"]
        names = {node.arg for each in constructors for node in ast.walk(each) if isinstance(node, ast.arg)}
        return {name for name in names if self.has(self._uses[name])}

    def has(self, values: Iterable[ast.AST]) -> bool:
        """Whether the path that these expressions give is written to, and is never read."""
        found: set[ast.AST | str] = set()
        waiting: list[ast.AST | str] = list(values)
        while waiting and "read" not in found:
            if (each := waiting.pop()) not in found:
                found.add(each)
                waiting += self._steps(each) if isinstance(each, ast.AST) else ()
        return "write" in found and "read" not in found

    def _steps(self, node: ast.AST) -> Iterable[ast.AST | str]:
        """Where a path goes from `node`: to other expressions, or to a "write" or a "read"."""
        parent = self._parents[node]
        match parent:
            case ast.BinOp() | ast.JoinedStr() | ast.FormattedValue() | ast.keyword():
                return [parent]
            case ast.Attribute() if getattr(self._parents[parent], "func", None) is parent:
                return [parent]  # a method of the path is called
            case ast.Assign(targets=[target]) | ast.AnnAssign(target=target) if _name_of(target):
                return self._uses[_name_of(target)]
            case ast.Call(func=function) if _name_of(function) in _PASSES_ON:
                return [parent]
            case ast.Call(func=function) if _name_of(function) in _WRITES or _opens_to_write(parent):
                return ["write"]
            case ast.Call(func=function) if _name_of(function) in _LEAVES_CONTENT:
                return []
        return [] if isinstance(parent, ast.If) else ["read"]


def _opens_to_write(call: ast.Call) -> bool:
    modes = [*call.args[:2], *(each.value for each in call.keywords if each.arg == "mode")]
    texts = [str(mode.value) for mode in modes if isinstance(mode, ast.Constant)]
    return _name_of(call.func) == "open" and any(re.fullmatch("[wax][bt]?", text) for text in texts)


def _name_of(node: ast.AST) -> str:
    return getattr(node, "attr", None) or getattr(node, "id", None) or getattr(node, "name", "")
