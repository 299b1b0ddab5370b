"""What all answers share."""

from typing import Generic, NamedTuple, Self, TypeVar

from pydantic import BaseModel, ConfigDict

from tariffdesk.schemas.fields import Frozen

T = TypeVar("T")


class View(Frozen):
    """Every field is always present, and null where it does not apply."""

    model_config = ConfigDict(json_schema_serialization_defaults_required=True)

    @classmethod
    def of(cls, record: object, /, **given: object) -> Self:
        """Make a view. Each field that is not given takes the record's attribute of that name."""
        names = [name for name in cls.model_fields if name not in given and hasattr(record, name)]
        values = {name: getattr(record, name) for name in names} | given
        return cls.model_validate(values, from_attributes=True)


class Page(View, Generic[T]):
    data: list[T]
    next_cursor: str | None

    def model_post_init(self, context: object, /) -> None:
        # Each entry is dumped by its own class. If that was only ever read as part of a record,
        # its build is still deferred, and pydantic would fail rather than build it.
        for kind in {type(entry) for entry in self.data}:
            if issubclass(kind, BaseModel):
                kind.model_rebuild()


class Download(NamedTuple):
    """A file that is answered as an attachment. Its name is ours, never a user's."""

    filename: str
    media_type: str
    content: bytes


class SeeOther(NamedTuple):
    location: str
