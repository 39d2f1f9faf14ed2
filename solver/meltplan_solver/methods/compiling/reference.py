"""Named tuples passed between kernels by pointer.

Numba copies every word of a tuple of arrays at each call, which takes longer than most kernels do, to compile as well
as to run. An entry kernel wraps its tuples in `by_reference`; the kernels that it calls read fields as usual.
"""
# mypy: disable-error-code="misc, no-untyped-call, untyped-decorator, attr-defined, override"

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from numba.core import cgutils, types
from numba.core.datamodel.models import PrimitiveModel
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, register_model

Tables = TypeVar("Tables")


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        # Numba tells types apart by name, and two families may each have a tuple of the same name.
        super().__init__(f"{target.instance_class.__module__}.{target.instance_class.__name__}Reference")


@register_model(_Reference)
class _Pointer(PrimitiveModel):
    def __init__(self, models: Any, reference: _Reference) -> None:
        super().__init__(models, reference, models.lookup(reference.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.target[reference.target.fields.index(name)]


@lower_getattr_generic(_Reference)
def _load_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name)))


def _point_at(context: Any, target: Any) -> Any:
    return _Reference(target)(target), lambda _, builder, __, values: cgutils.alloca_once_value(builder, values[0])


# The reference is valid until the kernel that calls this returns.
by_reference: Callable[[Tables], Tables] = intrinsic(_point_at)  # type: ignore[assignment]
