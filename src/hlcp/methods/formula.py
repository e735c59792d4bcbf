"""A rule for theta or tau that is given as text, such as `0.5/sqrt(n)`. The text is parsed, and never run as code."""

import ast
import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from hlcp.methods.rules import Rule

Term: TypeAlias = Callable[[dict[str, Any]], Any]  # from the variables' values to its own

VARIABLES = {"theta": ("n", "kappa", "tau"), "tau": ("n", "kappa", "theta")}
FUNCTIONS: dict[str, Any] = {"sqrt": math.sqrt, "log": math.log, "exp": math.exp, "min": min, "max": max}
OPERATORS: dict[type, Any] = {  # written out, since `prove` traces Python's functions but not those of `operator`
    ast.Add: lambda a, b: a + b,
    ast.Sub: lambda a, b: a - b,
    ast.Mult: lambda a, b: a * b,
    ast.Div: lambda a, b: a / b,
    ast.Pow: math.pow,
    ast.USub: lambda a: -a,
    ast.UAdd: lambda a: a,
}


@dataclass(frozen=True)
class Formula:
    """A rule whose arguments are n and the variables in its text. `prove` traces its `arithmetic`."""

    text: str
    arithmetic: Callable[..., Any] = field(repr=False, compare=False)

    @property
    def __signature__(self) -> inspect.Signature:
        return inspect.signature(self.arithmetic)

    def __call__(self, **values: float) -> float:
        try:
            return self.arithmetic(**values)
        except (ArithmeticError, ValueError) as error:
            where = "".join(f", at {variable} = {value:g}" for variable, value in values.items())
            raise ValueError(f"the formula {self.text} has no value{where}: {error}") from None


def parse_rule(name: str, text: str) -> Rule:
    """The rule for `name`, which is theta or tau. A formula with no variable gives its number.

    >>> parse_rule("theta", "1/(2*sqrt(n))")(n=4), parse_rule("tau", "2^-2")
    (0.25, 0.25)
    """
    used: list[str] = []
    try:
        term = _term(ast.parse(text.strip().replace("^", "**"), mode="eval").body, VARIABLES[name], used)
    except (SyntaxError, ValueError, OverflowError, RecursionError) as error:
        cause = error if type(error) is ValueError else "it cannot be read (are its brackets closed, and each * there?)"
        raise ValueError(
            f"{name}={text!r} is not valid: {cause}. Give a number, or a formula in {', '.join(VARIABLES[name])} "
            f"with + - * / ^ and {', '.join(FUNCTIONS)}"
        ) from None

    def arithmetic(**values: Any) -> Any:
        return term(values)

    # A rule is handed what its signature asks for. n comes first, or a variable that has no value yet would get n's.
    asked = [inspect.Parameter(variable, inspect.Parameter.KEYWORD_ONLY) for variable in dict.fromkeys(["n", *used])]
    vars(arithmetic)["__signature__"] = inspect.Signature(asked)
    formula = Formula(text, arithmetic)
    return formula if used else formula()


def _term(node: ast.expr, variables: tuple[str, ...], used: list[str]) -> Term:
    """The function that this part of the formula stands for. The variables in it are added to `used`."""

    def applied(function: Callable[..., Any], *operands: ast.expr) -> Term:
        terms = tuple(_term(operand, variables, used) for operand in operands)
        return lambda values: function(*[term(values) for term in terms])

    match node:
        case ast.Constant(int() | float() as constant) if not isinstance(constant, bool):
            number = float(constant)
            return lambda values: number
        case ast.Name(variable) if variable in variables:
            used.append(variable)
            return lambda values: values[variable]
        case ast.UnaryOp(sign, operand) if type(sign) in OPERATORS:
            return applied(OPERATORS[type(sign)], operand)
        case ast.BinOp(left, sign, right) if type(sign) in OPERATORS:
            return applied(OPERATORS[type(sign)], left, right)
        case ast.Call(ast.Name(function), operands, []) if function in FUNCTIONS:
            several = function in ("min", "max")
            if not operands or (len(operands) > 1) != several:
                raise ValueError(f"{function} takes {'two or more arguments' if several else 'one argument'}")
            return applied(FUNCTIONS[function], *operands)
    raise ValueError(f"{ast.unparse(node)} is unknown")
