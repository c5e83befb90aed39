"""A method's public function, made from what the method declares."""

import inspect
from collections.abc import Callable
from inspect import Parameter
from typing import Any, ParamSpec, cast

from discrim.api._model import Model
from discrim.base import OptionError
from discrim.batch import Estimation, parts_of
from discrim.models import Classifier, Options, Screening, checked, estimate
from discrim.saved import register

_P = ParamSpec("_P")


class _MissingGroupError(OptionError, TypeError):
    pass


def command(request: Callable[_P, Options]) -> Callable[_P, Model]:
    """From the class method `request`, whose signature and docstring it takes. Its models then load, too."""
    assert inspect.ismethod(request)
    method = cast(type[Classifier], request.__self__)
    register(method)
    data, varlist, *own, rule = inspect.signature(request).parameters.values()
    defaults: dict[str, Any] = {"group": Parameter.empty, "weights": None, "where": None}
    defaults |= Screening._field_defaults
    defaults |= dict.fromkeys(method.display, False)
    named = {name: Parameter(name, Parameter.KEYWORD_ONLY, default=value) for name, value in defaults.items()}
    named |= {parameter.name: parameter for parameter in own}
    signature = inspect.Signature([data, varlist, *named.values(), rule], return_annotation=Model)

    def fit(*arguments: _P.args, **options: _P.kwargs) -> Model:
        if len(arguments) > 1 and "group" not in options:
            raise _MissingGroupError(
                f"{method.name} needs group=. Its second argument names the variables; for groups y, write "
                f"{method.name}(X, group=y)."
            )
        given = defaults | signature.bind(*arguments, **options).arguments
        of_rule, of_method = checked(fit, given.get(rule.name, {})), request(*arguments, **options)
        parts = parts_of(given["data"])
        asked = Estimation.of(parts, given.get("varlist"), given["group"], given["weights"], given["where"])
        screening = Screening.of(*(given[name] for name in Screening._fields))
        fitted = estimate(method, parts, asked, of_method, of_rule, screening)
        fitted.classifier.check(leave_out=bool(given.get("lootable")))
        return Model(fitted, {name: given[name] for name in method.display})

    fit.__module__, fit.__name__, fit.__qualname__ = "discrim", method.name, method.name
    fit.__doc__, fit.__signature__ = request.__doc__, signature  # type: ignore[attr-defined]
    return fit
