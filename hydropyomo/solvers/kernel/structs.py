"""Named arrays and numbers that compiled code reaches through one pointer.

Numba passes a tuple of arrays as seven numbers for each, in every call, which is slow to compile and to run.
Here compiled code sees each array as a bare pointer, so it has no length and no bounds check. Under
NUMBA_DISABLE_JIT the same code runs on the NumPy arrays themselves, which do have both.
"""

from typing import Any, ClassVar, get_args, get_origin, get_type_hints

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, models, register_model, unbox

WORD = ir.IntType(64)


class StructType(types.Type):
    members: ClassVar[dict[str, dict[str, tuple[int, Any]]]] = {}  # by struct and field: its place and type


class Struct:
    """A subclass annotates its fields as int, float, NDArray[...] or another struct."""

    _numba_type_: ClassVar[StructType]
    field_kinds: ClassVar[dict[str, tuple[int, Any]]]

    def __init_subclass__(cls) -> None:
        hints = {name: hint for name, hint in get_type_hints(cls).items() if not name.startswith("_")}
        cls.field_kinds = {
            name: (place, _dtype(hint) if get_args(hint) else hint)
            for place, (name, hint) in enumerate(hints.items())
        }
        cls._numba_type_ = StructType(f"{cls.__module__}.{cls.__name__}")
        StructType.members[cls._numba_type_.name] = {
            name: (place, numba_type(hint)) for place, (name, hint) in enumerate(hints.items())
        }

    def __init__(self, **fields: Any) -> None:
        words = np.zeros(len(self.field_kinds) + 16, np.int64)[8:]  # clear of other threads' cache lines
        vars(self).update(_words=words, _address=words.ctypes.data)
        for name, value in fields.items():
            setattr(self, name, value)

    def __setattr__(self, name: str, value: Any) -> None:
        (place, kind), words = self.field_kinds[name], vars(self)["_words"]
        if kind is int:
            words[place] = value
        elif kind is float:
            words.view(float)[place] = value
        elif isinstance(kind, np.dtype):
            value = np.ascontiguousarray(value, kind).reshape(-1)
            words[place] = value.ctypes.data
        else:
            words[place] = vars(value)["_address"]
        vars(self)[name] = value  # which also keeps it alive

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy must not inherit the addresses."""
        return type(self), (), {name: value for name, value in vars(self).items() if name in self.field_kinds}

    def __setstate__(self, fields: dict[str, Any]) -> None:
        for name, value in fields.items():
            setattr(self, name, value)


def numba_type(hint: Any) -> Any:
    """What an annotation means to compiled code."""
    if get_origin(hint) is tuple:
        return types.Tuple([numba_type(each) for each in get_args(hint)])
    if get_args(hint):
        return types.CPointer(from_dtype(_dtype(hint)))
    plain = {int: types.int64, float: types.float64, bool: types.boolean, type(None): types.none}
    return plain.get(hint) or hint._numba_type_


def _dtype(array: Any) -> np.dtype[Any]:
    """NDArray[x] has the one argument x in the latest NumPy, and before that a shape and dtype[x]."""
    last = get_args(array)[-1]
    return np.dtype((get_args(last) or (last,))[0])


@register_model(StructType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: StructType) -> None:
        super().__init__(manager, kind, WORD.as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:  # type: ignore[override]
        return StructType.members[struct.name][name][1]


def _field(context: Any, builder: Any, struct: StructType, pointer: Any, name: str) -> tuple[Any, Any]:
    place, kind = StructType.members[struct.name][name]
    word = builder.gep(pointer, [WORD(place)], inbounds=True)
    return builder.bitcast(word, context.get_value_type(kind).as_pointer()), kind


@lower_getattr_generic(StructType)
def _read(context: Any, builder: Any, struct: StructType, pointer: Any, name: str) -> Any:
    address, kind = _field(context, builder, struct, pointer, name)
    value = builder.load(address)
    if not isinstance(kind, types.Number):  # compiled code never sets these, so loops need not reload them
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_setattr_generic(StructType)
def _write(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    address, kind = _field(context, builder, signature.args[0], arguments[0], name)
    builder.store(context.cast(builder, arguments[1], signature.args[1], kind), address)


@unbox(StructType)
def _unbox(_: StructType, struct: Any, c: Any) -> NativeValue:
    number = c.pyapi.object_getattr_string(struct, "_address")
    address = c.pyapi.long_as_voidptr(number)
    c.pyapi.decref(number)
    return NativeValue(c.builder.bitcast(address, WORD.as_pointer()))
