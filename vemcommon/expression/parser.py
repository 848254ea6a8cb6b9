"""Text to tree. Only the syntax spelt out here is accepted, and none of it is run as Python."""

import math
import re
from collections.abc import Callable, Mapping
from functools import partial, reduce

from vemcommon.errors import InputError, unknown
from vemcommon.expression.calculus import derivative
from vemcommon.expression.operations import ONE_ARGUMENT
from vemcommon.expression.tokens import KEYWORDS, Token, tokenize
from vemcommon.expression.tree import Node, T, X, Y, apply, clip, in_order, number

MAX_LENGTH = 50_000
MAX_DEPTH = 100
MAX_OPERATIONS = 20_000

_VALUES = {"x": X, "y": Y, "pi": number(math.pi), "e": number(math.e)}
_SPELLINGS = {"ln": "log", "arctan2": "atan2", "pow": "^"} | {
    f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")
}
_ARGUMENT_COUNTS = dict.fromkeys(ONE_ARGUMENT, 1) | {
    **dict.fromkeys(("atan2", "hypot", "mod", "^", "diff", "min", "max"), 2),
    **dict.fromkeys(("where", "clip"), 3),
}
_FUNCTIONS = frozenset(_ARGUMENT_COUNTS.keys() - {"^"} | _SPELLINGS.keys())
RESERVED = _FUNCTIONS | KEYWORDS | _VALUES.keys()

_COMPARISONS: Mapping[str, Callable[[Node, Node], Node]] = {
    "<": partial(apply, "<"),
    "<=": partial(apply, "<="),
    "==": partial(apply, "=="),
    ">": lambda a, b: apply("<", b, a),
    ">=": lambda a, b: apply("<=", b, a),
    "!=": lambda a, b: apply("not", apply("==", a, b)),
}
_IF, _OR, _AND, _NOT, _COMPARE, _SUM, _PRODUCT, _SIGN, _POWER = range(1, 10)
_BINDING = dict.fromkeys(_COMPARISONS, _COMPARE) | {
    "if": _IF,
    "or": _OR,
    "and": _AND,
    "+": _SUM,
    "-": _SUM,
    "*": _PRODUCT,
    "/": _PRODUCT,
    "%": _PRODUCT,
    "^": _POWER,
}
_DECIMAL_COMMA = re.compile(r"[0-9],[0-9]")


def parse_formula(text: str, names: Mapping[str, Node]) -> Node:
    """The tree of `text`, in which each of `names` stands for its own formula."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"the expression has {len(text):,} characters; at most {MAX_LENGTH:,}")
    parser = _Parser(text, names)
    formula = parser.formula()
    parser.expect("")
    if not formula.finite:
        raise InputError(
            f"{_excerpt(text, 0)} is not finite: it overflows, divides by zero "
            "or leaves a function's domain"
        )
    return formula


def _excerpt(text: str, position: int) -> str:
    start = max(position - 40, 0)
    return repr("…" * (start > 0) + text[start : start + 80] + "…" * (start + 80 < len(text)))


class _Parser:
    """Precedence climbing, with Python's precedences and ^ for powers."""

    def __init__(self, text: str, names: Mapping[str, Node]) -> None:
        self.text, self.names = text, names
        self.ahead = tokenize(text)[::-1]
        self.depth = self.operations = 0

    @property
    def next(self) -> Token:
        return self.ahead[-1]

    def accept(self, text: str) -> bool:
        found = self.next.text == text
        if found:
            self.ahead.pop()
        return found

    def expect(self, text: str) -> None:
        token = self.next
        if self.accept(text):
            return
        if token.kind == "end":
            raise self.refusal(f"{text!r} is missing", token)
        hint = {",": self.comma_hint(), "=": "; write == to compare"}.get(token.text, "")
        if token.kind != "sign" or token.text == "(":
            hint = "; is a * missing before it?"
        raise self.refusal(f"unexpected {token.text[:40]!r}{hint}", token)

    def comma_hint(self) -> str:
        found = _DECIMAL_COMMA.search(self.text)
        return "; write a decimal point in place of a decimal comma" if found else ""

    def refusal(self, cause: str, token: Token) -> InputError:
        place = "the end" if token.kind == "end" else f"character {token.position + 1}"
        return InputError(f"at {place} of {_excerpt(self.text, token.position)}: {cause}")

    def differentiate(self, formula: Node, coordinate: Node) -> Node:
        """Only here can a tree outgrow its text, and it can do so exponentially."""
        self.operations += len(in_order([formula]))
        if self.operations > MAX_OPERATIONS:
            raise InputError(
                f"{_excerpt(self.text, 0)} expands to more than {MAX_OPERATIONS:,} operations"
            )
        return derivative(formula, coordinate)

    def formula(self, binding: int = 0) -> Node:
        """The longest formula ahead whose operators bind more tightly than `binding`."""
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise self.refusal(f"nesting deeper than {MAX_DEPTH} levels", self.next)
        left = self.operand()
        while _BINDING.get(self.next.text, 0) > binding:
            left = self.comparison(left) if self.next.text in _COMPARISONS else self.infix(left)
        self.depth -= 1
        return left

    def infix(self, left: Node) -> Node:
        operator = self.ahead.pop().text
        if operator == "if":
            condition = self.formula(_IF)
            self.expect("else")
            return apply("where", condition, left, self.formula())
        # Powers group to the right, everything else to the left.
        right = self.formula(_SIGN if operator == "^" else _BINDING[operator])
        return apply("mod" if operator == "%" else operator, left, right)

    def comparison(self, left: Node) -> Node:
        links = []
        while self.next.text in _COMPARISONS:
            compare = _COMPARISONS[self.ahead.pop().text]
            right = self.formula(_COMPARE)
            links.append(compare(left, right))
            left = right
        return reduce(partial(apply, "and"), links)

    def operand(self) -> Node:
        token = self.next
        if token.kind == "end":
            raise self.refusal("a value is missing", token)
        self.ahead.pop()
        if token.kind == "number":
            return number(float(token.text.lower().replace("d", "e")))
        if token.kind == "name":
            return self.named(token)
        if token.text == "(":
            inner = self.formula()
            self.expect(")")
            return inner
        if token.text == "not":
            return apply("not", self.formula(_NOT))
        if token.text in ("+", "-"):
            return self.formula(_SIGN) * (-1 if token.text == "-" else 1)
        raise self.refusal(f"unexpected {token.text!r}", token)

    def named(self, token: Token) -> Node:
        name = token.text
        if name in _FUNCTIONS:
            if not self.accept("("):
                raise self.refusal(f"{name} needs its argument in brackets", token)
            return self.call(token)
        value = _VALUES.get(name) or self.names.get(name)
        if value is None:
            called = self.next.text == "("
            if name == "t" and not called:
                raise self.refusal("unknown name 't': only a case with `time` has a time", token)
            kind, known = ("function", _FUNCTIONS) if called else ("name", {*_VALUES, *self.names})
            raise self.refusal(str(unknown(kind, name[:40], sorted(known))), token)
        return value

    def call(self, token: Token) -> Node:
        arguments = [self.formula()]
        while self.accept(","):
            arguments.append(self.formula())
        self.expect(")")
        function = _SPELLINGS.get(token.text, token.text)
        count = _ARGUMENT_COUNTS[function]
        if function in ("min", "max") and len(arguments) > count:
            return reduce(partial(apply, function), arguments)
        if len(arguments) != count:
            cause = f"{token.text} takes {count} argument{'s' * (count > 1)}, not {len(arguments)}"
            raise self.refusal(cause + self.comma_hint(), token)
        if function == "diff":
            if arguments[1] not in (X, Y, T):
                allowed = "x, y or t" if self.names.get("t") == T else "x or y"
                raise self.refusal(f"the second argument of diff must be {allowed}", token)
            return self.differentiate(*arguments)
        return clip(*arguments) if function == "clip" else apply(function, *arguments)
