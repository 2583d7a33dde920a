"""Translate plain loops over numbers and arrays from Python's syntax tree to LLVM.

The language has assignments, `if`, `while`, `for` over a range, tuples, named tuples, and what
`scalars` offers. A call of another Python function is replaced by its body. A variable keeps the
type of its first value, and a name for an array or a tuple is assigned once. Anything else raises.
"""

import ast
import builtins
import inspect
import textwrap
from collections.abc import Callable, Sequence
from functools import cache, reduce
from typing import Any

from .scalars import FLAG, INTEGER, Array, Operations, constant, mapped, wider


class TranslationError(Exception):
    """A function uses something that is not in the language."""


def inline(builder: Any, function: Any, arguments: Sequence[Any]) -> Any:
    """Append the body of `function`, and return its result."""
    return _Call(builder, function).run(arguments)


@cache
def _definition(function: Any) -> Any:
    return ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]


class _Call(ast.NodeVisitor):
    """One call of one function. Visiting an expression returns its value."""

    def __init__(self, builder: Any, function: Any) -> None:
        self.builder, self.function = builder, function
        self.do = Operations(builder, getattr(function, "licences", ()))
        self.names: dict[str, Any] = {}  # a number's place in memory, or else the value itself
        self.loops: list[tuple[Any, Any]] = []  # where `continue` and `break` lead
        self.result: Any = None
        self.exit = builder.append_basic_block()

    def run(self, arguments: Sequence[Any]) -> Any:
        definition = _definition(self.function)
        for parameter, value in zip(definition.args.args, arguments, strict=True):
            self._bind(parameter.arg, value)
        self._block(definition.body, self.exit)
        self.builder.position_at_end(self.exit)
        return None if self.result is None else mapped(self.builder.load, self.result)

    def generic_visit(self, node: ast.AST) -> None:
        raise TypeError(f"{type(node).__name__} is not supported")

    def visit_Expr(self, node: ast.Expr) -> None:
        self.visit(node.value)

    def visit_Assign(self, node: ast.Assign) -> None:
        value = self.visit(node.value)
        for target in node.targets:
            self._assign(target, value)

    def visit_AugAssign(self, node: ast.AugAssign) -> None:
        value = self.do.binary(type(node.op), self.visit(node.target), self.visit(node.value))
        self._assign(node.target, value)

    def visit_If(self, node: ast.If) -> None:
        yes, no, after = self._blocks(3)
        self.builder.cbranch(self._test(node.test), yes, no)
        for block, body in ((yes, node.body), (no, node.orelse)):
            self.builder.position_at_end(block)
            self._block(body, after)
        self.builder.position_at_end(after)

    def visit_While(self, node: ast.While) -> None:
        self._loop(node, lambda: self._test(node.test), lambda: None)

    def visit_For(self, node: ast.For) -> None:
        if not isinstance(node.iter, ast.Call) or self.visit(node.iter.func) is not range:
            raise TypeError("a for loop must run over a range")
        builder, bounds = self.builder, [self.visit(bound) for bound in node.iter.args]
        start, stop, step = [*([INTEGER(0)] * (len(bounds) == 1)), *bounds, INTEGER(1)][:3]
        counter, rising = self._place(INTEGER(0)), self.do.compare(ast.Gt, step, INTEGER(0))
        self._store(counter, start)

        def test() -> Any:
            sides = (
                self.do.compare(side, builder.load(counter), stop) for side in (ast.Lt, ast.Gt)
            )
            return builder.select(rising, *sides)

        def enter() -> None:
            index = builder.load(counter)
            self._assign(node.target, index)
            builder.store(builder.add(index, step, flags=("nsw",)), counter)

        self._loop(node, test, enter)

    def visit_Continue(self, _: ast.Continue) -> None:
        self._leave(self.loops[-1][0])

    def visit_Break(self, _: ast.Break) -> None:
        self._leave(self.loops[-1][1])

    def visit_Return(self, node: ast.Return) -> None:
        if node.value:
            value = self.visit(node.value)
            self.result = mapped(self._place, value) if self.result is None else self.result
            mapped(self._store, self.result, value)
        self._leave(self.exit)

    def visit_Constant(self, node: ast.Constant) -> Any:
        return constant(node.value)

    def visit_Name(self, node: ast.Name) -> Any:
        if node.id in self.function.__code__.co_varnames:
            known = self.names[node.id]
            return known if isinstance(known, tuple) else self.builder.load(known)
        return constant((vars(builtins) | self.function.__globals__)[node.id])

    def visit_Attribute(self, node: ast.Attribute) -> Any:
        return constant(getattr(self.visit(node.value), node.attr))

    def visit_Tuple(self, node: ast.Tuple) -> Any:
        return tuple(map(self.visit, node.elts))

    def visit_Subscript(self, node: ast.Subscript) -> Any:
        whole, indices = self.visit(node.value), self._indices(node)
        if isinstance(whole, Array):
            return self.do.read(whole, indices)
        return whole[indices[0].constant]

    def visit_BinOp(self, node: ast.BinOp) -> Any:
        return self.do.binary(type(node.op), self.visit(node.left), self.visit(node.right))

    def visit_UnaryOp(self, node: ast.UnaryOp) -> Any:
        return self.do.unary(type(node.op), self.visit(node.operand))

    def visit_Compare(self, node: ast.Compare) -> Any:
        values = [self.visit(operand) for operand in (node.left, *node.comparators)]
        tests = map(self.do.compare, map(type, node.ops), values, values[1:])
        return reduce(self.builder.and_, tests)

    def visit_BoolOp(self, node: ast.BoolOp) -> Any:
        first, *rest = node.values
        decisive, flag = isinstance(node.op, ast.Or), self.do.widen(self.visit(first), FLAG)
        if not rest:
            return flag
        branches = (lambda: FLAG(decisive)), (lambda: self.visit(ast.BoolOp(node.op, rest)))
        return self._choose(flag, branches if decisive else branches[::-1])

    def visit_IfExp(self, node: ast.IfExp) -> Any:
        branches = (lambda: self.visit(node.body)), (lambda: self.visit(node.orelse))
        return self._choose(self._test(node.test), branches)

    def visit_Call(self, node: ast.Call) -> Any:
        if node.keywords:
            raise TypeError("arguments must be given by position")
        function, arguments = self.visit(node.func), [self.visit(a) for a in node.args]
        if function in self.do.functions:
            return self.do.functions[function](*arguments)
        if hasattr(function, "_fields"):
            return function(*arguments)
        return inline(self.builder, function, arguments)

    def _block(self, statements: Sequence[ast.stmt], following: Any) -> None:
        for statement in statements:
            try:
                self.visit(statement)
            except (TypeError, LookupError, AttributeError, ValueError) as error:
                line = ast.unparse(statement).splitlines()[0]
                raise TranslationError(
                    f"Cannot compile `{line}` in {self.function.__name__}: {error!r}"
                ) from error
        self.builder.branch(following)

    def _blocks(self, count: int) -> list[Any]:
        return [self.builder.append_basic_block() for _ in range(count)]

    def _loop(
        self, node: ast.For | ast.While, test: Callable[[], Any], enter: Callable[[], None]
    ) -> None:
        if node.orelse:
            raise TypeError("a loop cannot have an else")
        head, body, after = self._blocks(3)
        self.builder.branch(head)
        self.builder.position_at_end(head)
        self.builder.cbranch(test(), body, after)
        self.builder.position_at_end(body)
        enter()
        self.loops.append((head, after))
        self._block(node.body, head)
        self.loops.pop()
        self.builder.position_at_end(after)

    def _leave(self, target: Any) -> None:
        self.builder.branch(target)
        self.builder.position_at_end(self.builder.append_basic_block())  # never reached

    def _choose(self, flag: Any, branches: Sequence[Callable[[], Any]]) -> Any:
        """Evaluate the first branch if `flag` holds, and otherwise the second."""
        builder, (*starts, after) = self.builder, self._blocks(3)
        builder.cbranch(flag, *starts)
        values, ends = [], []
        for start, branch in zip(starts, branches, strict=True):
            builder.position_at_end(start)
            values.append(branch())
            ends.append(builder.block)
        places = mapped(lambda *both: self._place(wider(*both)(None)), *values)
        for end, value in zip(ends, values, strict=True):
            builder.position_at_end(end)
            mapped(self._store, places, value)
            builder.branch(after)
        builder.position_at_end(after)
        return mapped(builder.load, places)

    def _test(self, node: ast.expr) -> Any:
        return self.do.truth(self.visit(node))

    def _indices(self, node: ast.Subscript) -> tuple[Any, ...]:
        indices = self.visit(node.slice)
        return indices if isinstance(node.slice, ast.Tuple) else (indices,)

    def _assign(self, target: ast.expr, value: Any) -> None:
        if isinstance(target, ast.Name):
            self._bind(target.id, value)
        elif isinstance(target, ast.Subscript):
            self.do.write(self.visit(target.value), self._indices(target), value)
        elif isinstance(target, ast.Tuple) and not isinstance(value, Array):
            for element, part in zip(target.elts, value, strict=True):
                self._assign(element, part)
        else:
            raise TypeError("only names, elements and tuples of them can be assigned")

    def _bind(self, name: str, value: Any) -> None:
        if not isinstance(value, tuple):
            if name not in self.names:
                self.names[name] = self._place(value)
            self._store(self.names[name], value)
        elif self.names.setdefault(name, value) is not value:
            raise TypeError(f"{name} names an array or a tuple, and is assigned again")

    def _place(self, like: Any) -> Any:
        with self.builder.goto_entry_block():
            return self.builder.alloca(like.type)

    def _store(self, place: Any, value: Any) -> None:
        self.builder.store(self.do.widen(value, place.type.pointee), place)
