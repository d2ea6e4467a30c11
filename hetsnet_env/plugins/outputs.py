"""Finds the paths that a plug-in only writes to, such as its log. They are no part of what the plug-in is.

The source is read, and is not run. A path is followed through variables, attributes and the plug-in's own
functions to each place where it is used. A use that is not known here counts as reading, since a data file
that is missed would give two different plug-ins one hash.
"""

import ast
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping

# The names of functions and methods, by what they do with a path.
_WRITES = re.compile(
    r"(save|write|dump|export).*|to_?(csv|file|json|pickle)|.*(FileHandler|Writer)|basicConfig"
)
_PASSES_ON = re.compile(
    r"Path|str|fspath|format|join(path)?|with_\w+|resolve|absolute|(abs|real|norm)path|expanduser|as_posix"
    r"|get(env)?|field"
)
_LEAVES_CONTENT = re.compile(
    r"exists|is_?(file|dir)|stat|getsize|mkdir|makedirs|touch|unlink|remove|print|info|debug"
)
_PARTS_OF_A_PATH = (ast.BinOp, ast.BoolOp, ast.IfExp, ast.JoinedStr, ast.FormattedValue)
_TESTS = (ast.If, ast.Compare, ast.UnaryOp, ast.Assert, ast.Expr)


class Outputs:
    """Says which values are only written to, in these modules, which are given by their names."""

    def __init__(self, trees: Mapping[str, ast.Module]) -> None:
        self._own = {"self", "cls", *(name.rpartition(".")[2] for name in trees)}
        nodes = [node for tree in trees.values() for node in ast.walk(tree)]
        self._parents = {child: node for node in nodes for child in ast.iter_child_nodes(node)}
        self._locals = {node: _locals_of(node) for node in nodes if isinstance(node, ast.FunctionDef)}
        self._uses: dict[Hashable, list[ast.AST]] = defaultdict(list)
        for node in nodes:
            is_called = getattr(self._parents.get(node), "func", None) is node
            if not (is_called or isinstance(getattr(node, "ctx", None), ast.Store)):
                self._uses[self._variable(node)].append(node)
        self._uses.pop(None, None)

    def parameters(self, owner: str) -> set[str]:
        """The parameters of the class or the function `owner` that name a path which is only written to."""
        uses: dict[str, list[ast.AST]] = defaultdict(list)
        for node, parent in self._parents.items():
            if isinstance(node, ast.arg) and _name_of(self._parents[parent]) in (owner, "__init__"):
                uses[node.arg] += self._uses[self._parents[parent], node.arg]
            elif isinstance(node, ast.AnnAssign) and isinstance(parent, ast.ClassDef):  # as in a dataclass
                uses[_name_of(node.target)] += self._uses[_name_of(node.target)]
        return {name for name in uses if self.has(uses[name])}

    def has(self, values: Iterable[ast.AST]) -> bool:
        """Whether the path that these expressions give is written to, and is never read."""
        found: set[ast.AST | str] = set()
        waiting: list[ast.AST | str] = list(values)
        while waiting and "read" not in found:
            if (each := waiting.pop()) not in found:
                found.add(each)
                waiting += self._steps(each) if isinstance(each, ast.AST) else ()
        return "write" in found and "read" not in found

    def _steps(self, node: ast.AST) -> Iterator[ast.AST | str]:
        """Where a path goes from `node`: to other expressions, or to a "write" or a "read"."""
        parent = self._parents[node]
        above = self._parents.get(parent)
        if isinstance(node, ast.alias):
            yield from self._uses[node.asname]
        elif isinstance(parent, _PARTS_OF_A_PATH):
            yield parent
        elif isinstance(parent, ast.Assign | ast.AnnAssign):
            for target in parent.targets if isinstance(parent, ast.Assign) else [parent.target]:
                yield from self._uses[variable] if (variable := self._variable(target)) else ["read"]
        elif isinstance(parent, ast.Dict) and node in parent.values:
            yield from self._uses_of(getattr(parent.keys[parent.values.index(node)], "value", None))
            yield parent  # the dict may also be used as a whole
        elif isinstance(parent, ast.arguments):
            yield from self._uses_of((above, _defaults(parent).get(node)))
        elif isinstance(parent, ast.Return) and (function := next(self._functions_around(node), None)):
            yield from self._uses_of(function.name, f"{function.name}()")
        elif isinstance(parent, ast.Call):
            yield from self._through_call(parent, node)
        elif isinstance(above, ast.Call) and (isinstance(parent, ast.keyword) or above.func is parent):
            yield from self._through_call(above, parent)
        elif not (isinstance(parent, _TESTS) or _key_of(parent) or _name_of(parent) == "parent"):
            yield "read"

    def _uses_of(self, *variables: Hashable) -> list[ast.AST | str]:
        """If no use is seen, the path has gone where it cannot be followed, and may be read there."""
        return [use for variable in variables for use in self._uses[variable]] or ["read"]

    def _through_call(self, call: ast.Call, path: ast.AST) -> Iterator[ast.AST | str]:
        """`path` is one of the call's arguments, or the method of a path that is called."""
        name = _name_of(call.func)
        if functions := self._own_functions(call):
            for function in functions:
                names = [each.arg for each in function.args.args if each.arg not in ("self", "cls")]
                given: dict[ast.AST, str | None] = {each: each.arg for each in call.keywords}
                given.update(zip(call.args, names, strict=False))
                yield from self._uses_of((function, given.get(path)))
        elif _WRITES.fullmatch(name) or self._opens_to_write(call, path):
            yield "write"
        elif not _LEAVES_CONTENT.fullmatch(name):
            yield call if _PASSES_ON.fullmatch(name) else "read"

    def _own_functions(self, call: ast.Call) -> list[ast.FunctionDef]:
        """The plug-in's own functions and constructors that this call may run."""
        if isinstance(call.func, ast.Attribute) and _name_of(call.func.value) not in self._own:
            return []
        return [
            each
            for each in self._locals
            if _name_of(self._parents[each] if each.name == "__init__" else each) == _name_of(call.func)
        ]

    def _opens_to_write(self, call: ast.Call, path: ast.AST) -> bool:
        """The mode "a+" can also read, but only after a `seek`."""
        modes = [each for each in call.args[:2] if each is not path][-1:]
        modes = [each.value for each in call.keywords if each.arg == "mode"] or modes
        if modes and isinstance(modes[0], ast.IfExp):
            modes = [modes[0].body, modes[0].orelse]
        writing = "[wax][bt]?" if self._uses["seek()"] else "[wax][bt+]*"
        texts = [str(getattr(mode, "value", "")) for mode in modes] or ["r"]
        return _name_of(call.func) == "open" and all(re.fullmatch(writing, text) for text in texts)

    def _variable(self, node: ast.AST) -> Hashable:
        """What an expression refers to. All that is not local to a function is known by its name alone."""
        if isinstance(node, ast.Name):
            scopes = (each for each in self._functions_around(node) if node.id in self._locals[each])
            return next(((function, node.id) for function in scopes), node.id)
        if isinstance(node, ast.Call):
            is_lookup = _name_of(node.func) == "get" and node.args
            return getattr(node.args[0], "value", None) if is_lookup else f"{_name_of(node.func)}()"
        return _name_of(node) if isinstance(node, ast.Attribute | ast.alias) else _key_of(node)

    def _functions_around(self, node: ast.AST) -> Iterator[ast.FunctionDef]:
        while node in self._parents:
            if isinstance(node := self._parents[node], ast.FunctionDef):
                yield node


def _name_of(node: ast.AST) -> str:
    return getattr(node, "attr", None) or getattr(node, "id", None) or getattr(node, "name", "")


def _key_of(node: ast.AST) -> str | None:
    """The key in an expression such as `settings["log"]`."""
    key = getattr(node.slice, "value", None) if isinstance(node, ast.Subscript) else None
    return key if isinstance(key, str) else None


def _locals_of(function: ast.FunctionDef) -> set[str]:
    nodes = list(ast.walk(function))
    names = {node.arg for node in nodes if isinstance(node, ast.arg)}
    names |= {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    return names - {
        name for node in nodes if isinstance(node, ast.Global | ast.Nonlocal) for name in node.names
    }


def _defaults(arguments: ast.arguments) -> dict[ast.AST | None, str]:
    """The name of the argument that each default value belongs to."""
    names = [*arguments.posonlyargs, *arguments.args, *arguments.kwonlyargs]
    values = [*arguments.defaults, *arguments.kw_defaults]
    return {value: name.arg for value, name in zip(values[::-1], names[::-1], strict=False)}
