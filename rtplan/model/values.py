"""The base of every scenario value, and the field types that they share."""

import numbers
import unicodedata
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from typing_extensions import Self

from rtplan.model.complaints import Invalid, to_input_error
from rtplan.model.limits import LARGEST_NUMBER, MAX_NAME_LENGTH, SMALLEST_POSITIVE
from rtplan.model.spelling import describe_non_number, shown


def _number(value: object) -> object:
    if type(value) is float and -LARGEST_NUMBER <= value <= LARGEST_NUMBER:
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise Invalid(describe_non_number(value))
    if value != value or value in (np.inf, -np.inf):
        raise Invalid(f"must be a finite number, not {value}")
    if not -LARGEST_NUMBER <= value <= LARGEST_NUMBER:  # type: ignore[operator]
        raise Invalid(f"is beyond the limit of ±{LARGEST_NUMBER:g}")
    return value


def _not_tiny(value: float) -> float:
    if value < SMALLEST_POSITIVE:
        raise Invalid(f"must be at least {SMALLEST_POSITIVE:g}, not {value:g}")
    return value


def _numbers(count: int) -> BeforeValidator:
    def check(value: object) -> object:
        if type(value) is list and len(value) == count:
            return value
        items = value.tolist() if isinstance(value, np.ndarray) else value
        if not isinstance(items, list | tuple):
            raise Invalid(f"must be a list of {count} numbers, not {shown(value)}")
        if len(items) != count:
            hint = " (a decimal comma? write 0.5, not 0,5)" if len(items) > count else ""
            raise Invalid(f"must hold {count} numbers, not {len(items)}{hint}")
        return items

    return BeforeValidator(check)


def _name(value: str) -> str:
    if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in value):
        raise Invalid(f"the name {shown(value)} holds a control character")
    return value


Number = Annotated[float, BeforeValidator(_number)]
NonNegative = Annotated[float, Field(ge=0), BeforeValidator(_number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_number), AfterValidator(_not_tiny)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_number)]
Pair = Annotated[tuple[Number, Number], _numbers(2)]
NonNegativePair = Annotated[tuple[NonNegative, NonNegative], _numbers(2)]
PositivePair = Annotated[tuple[Positive, Positive], _numbers(2)]
Vector = Annotated[tuple[Number, Number, Number], _numbers(3)]
Quaternion = Annotated[tuple[Number, Number, Number, Number], _numbers(4)]
Name = Annotated[str, Field(min_length=1, max_length=MAX_NAME_LENGTH), AfterValidator(_name)]

ZERO: Vector = (0.0, 0.0, 0.0)

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class _RaisesInputError(ModelMetaclass):
    # On the metaclass, since pydantic would call an own __init__ for nested values too.
    def __call__(cls, /, **fields: Any) -> Any:
        try:
            return super().__call__(**fields)
        except ValidationError as error:
            raise to_input_error(error, cls) from None


class Value(BaseModel, metaclass=_RaisesInputError):
    """Checked when it is made, and never changed. Bad fields raise `InputError`."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", use_attribute_docstrings=True, defer_build=True
    )

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some fields changed."""
        kept = {name: getattr(self, name) for name in self.model_fields_set}
        return type(self)(**kept | changes)

    def __eq__(self, other: object) -> bool:
        return type(self) is type(other) and all(
            getattr(self, name) == getattr(other, name) for name in type(self).model_fields
        )
