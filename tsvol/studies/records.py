"""Call any estimator on one path, and keep what it gives, or how it failed, as plain values."""

import contextlib
import inspect
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from tsvol import _validation
from tsvol._typing import FloatArray
from tsvol._user import UserFunction, load_function, names_a_function
from tsvol.errors import InputError
from tsvol.estimators import api
from tsvol.returns import TRADING_DAYS, Returns
from tsvol.studies.cache import Columns

Record = dict[str, Any]
PARAMETERS = ("sigma2", "Y", "C")
#: Joins the label of a row to the name of a value, where one estimator gives several rows.
JOINT = "\t"


@dataclass(frozen=True)
class Batch:
    """An estimator that is faster on many paths at once.

    ``function(returns, T)`` takes a row a path, and gives a dict of arrays with a row a path.
    Of a daily model's path it gets only the days that are scored, and T is still the whole span.
    """

    function: Callable[[FloatArray, float], Mapping[str, np.ndarray]]


def as_function(estimator: Any) -> Any:
    """Anything that `compare` takes for an estimator, as a `Batch` or as ``f(returns, T)``."""
    if isinstance(estimator, str) and ".py" in estimator and not names_a_function(estimator):
        raise InputError(f"Name your function as FILE.py:NAME, not as {estimator!r}.")
    if isinstance(estimator, str):
        estimator = load_function(estimator) if names_a_function(estimator) else (estimator, {})
    match estimator:
        case (str(method), dict(options)):
            return partial(_named, _validation.choice("method", method, api.METHODS), options)
        case Batch():
            return estimator
    own = isinstance(estimator, UserFunction)
    try:
        takes = inspect.signature(getattr(estimator.module, estimator.name) if own else estimator)
        if getattr(takes.parameters.get("T"), "kind", None) == inspect.Parameter.KEYWORD_ONLY:
            return partial(_by_keyword, estimator)
        takes.bind("returns", "T")
    except TypeError as error:
        raise InputError(
            f"An estimator is a method's name or a function f(returns, T), and "
            f"{getattr(estimator, '__name__', estimator)!r} is neither ({error})."
        ) from None
    except ValueError:  # compiled code need not show its arguments
        pass
    return estimator


def _named(method: str, options: dict[str, Any], returns: FloatArray, T: float) -> Any:
    if returns.ndim == 2:
        return api.daily_method(method, options)(Returns.from_array(returns), **options)
    return api.estimate(returns, T=T, method=method, **options)


def _by_keyword(function: Callable[..., Any], returns: FloatArray, T: float) -> Any:
    return function(returns, T=T)


@dataclass(frozen=True)
class Recorder:
    """What to keep of each result. `days` holds the rows of the days to score, if there are any."""

    parameters: tuple[str, ...]
    keep: tuple[str, ...]
    days: np.ndarray | None
    strict: bool

    def __call__(self, function: Any, returns: FloatArray, T: float) -> Record:
        """The record of one estimator on one path. The estimator gets a copy of the returns."""
        record, failure = {}, ""
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                record = self._attempt(function, returns, T)
            except (Exception, SystemExit) as error:
                if self.strict:
                    raise
                failure = _words(error)
        said = dict.fromkeys(_words(each.message) for each in caught)
        return record | {"error": failure, "warning": "\n".join(list(said)[:5])}

    def batch(self, batch: Batch, paths: FloatArray, T: float) -> Columns:
        """The records of many read-only paths. If that fails, each is tried alone, as a copy."""
        with contextlib.suppress(Exception), warnings.catch_warnings(action="error"):
            blank = np.full(len(paths), "")
            return {"error": blank, "warning": blank, **batch.function(paths, T)}
        return stack([self(partial(_alone, batch), returns, T) for returns in paths])

    def _attempt(self, function: Any, returns: FloatArray, T: float) -> Record:
        try:
            return self._record(function(returns.copy(), T), len(returns))
        except Exception as error:
            if self.days is None or getattr(function, "func", None) is _named:
                raise
            whole = _words(error)
        try:  # it may be written for one path
            fits = [function(returns[day].copy(), 1 / TRADING_DAYS) for day in self.days]
            rates = np.array([float(getattr(fit, "sigma2", fit)) for fit in fits])
        except Exception as error:
            raise InputError(f"on all days, {whole}; on one day, {_words(error)}") from error
        return {"iv": rates / TRADING_DAYS, "day_by_day": whole}

    def _record(self, result: Any, length: int) -> Record:
        main = self.parameters[0] if self.days is None else "iv"
        if isinstance(result, float) and self.days is None:
            return {main: result}
        if isinstance(result, Mapping) and not result.keys() & {"iv", *PARAMETERS}:
            return {
                f"{label}{JOINT}{name}": value
                for label, each in result.items()
                for name, value in self._record(each, length).items()
            }
        if isinstance(result, Mapping):
            record = {name: value for name, value in result.items() if value is not None}
        elif any(hasattr(result, name) for name in ("iv", *PARAMETERS)):
            record = values_of(result, self.parameters, self.keep)
        else:
            record = {main: result}
        return {name: self._checked(name, value, length) for name, value in record.items()}

    def _checked(self, name: str, value: Any, length: int) -> Any:
        """One value for the path, or one for each day that is scored."""
        if isinstance(value, float | bool) and name != "iv":
            return value
        value = np.asarray(value)
        value = value[self.days] if self.days is not None and value.shape == (length,) else value
        main = name in ("iv", *PARAMETERS)
        shapes = [getattr(self.days, "shape", ())] * (name not in PARAMETERS) + [()] * (
            name != "iv"
        )
        if value.shape not in shapes or value.dtype.kind not in ("fiu" if main else "fiubU"):
            wanted = "a number for each day" if name == "iv" else "one real number"
            got = f"an array of shape {value.shape}" if value.ndim else repr(value.item())
            raise TypeError(f"the estimator must give {wanted} as {name}, but gave {got}")
        return value


def _words(event: object) -> str:
    return f"{type(event).__name__}: {event}"[:400]


def _alone(batch: Batch, returns: FloatArray, T: float) -> Record:
    return {name: values[0] for name, values in batch.function(returns[None], T).items()}


def values_of(result: Any, parameters: Sequence[str] = (), keep: Sequence[str] = ()) -> Record:
    """A result's estimates and flags, its intervals for `parameters`, and attributes to `keep`.

    The ends of an interval are `lower` and `upper` for σ² or a day, and else such as `Y_lower`.
    """
    fields = getattr(result, "__dict__", {})
    record = {k: v for k, v in fields.items() if isinstance(v, bool)}
    for name in ("iv", "lower", "upper", *PARAMETERS, *keep):
        if (value := getattr(result, name, None)) is not None:
            record[name] = value
    record |= fields.get("columns", {})
    record["noted"] = bool(fields.get("notes"))  # a property would cost a daily result a second fit
    for name in parameters if hasattr(result, "conf_int") else ():
        with contextlib.suppress(InputError):  # it has none
            ends = result.conf_int(**{} if name == "sigma2" else {"parameter": name})
            record |= dict(zip(interval_names(name), ends, strict=True))
    return record


def interval_names(parameter: str) -> tuple[str, str]:
    """The names under which the ends of a parameter's interval are recorded."""
    prefix = "" if parameter in ("sigma2", "iv") else f"{parameter}_"
    return f"{prefix}lower", f"{prefix}upper"


def stack(records: Sequence[Record]) -> Columns:
    """Records as arrays with a row each. Where one lacks a value, it has NaN."""
    columns = {}
    for name, like in {name: v for record in records for name, v in record.items()}.items():
        blank = np.full(np.shape(like), "" if np.asarray(like).dtype.kind == "U" else np.nan)
        columns[name] = np.array([record.get(name, blank) for record in records])
    return columns


def join(chunks: Sequence[Columns]) -> Columns:
    """Chunks of stacked records, one after another. Where one lacks a value, it has NaN."""
    columns = {}
    for name, like in {name: v for chunk in chunks for name, v in chunk.items()}.items():
        blank = "" if like.dtype.kind == "U" else np.nan
        columns[name] = np.concatenate(
            [c.get(name, np.full((len(c["error"]), *like.shape[1:]), blank)) for c in chunks]
        )
    return columns
