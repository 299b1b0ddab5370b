"""Finance's own list of why disputes arise."""

from typing import Annotated

from pydantic import Field

from tariffdesk.schemas.fields import Code, Maybe, Name, Schema, Service

MOST_CAUSES = 30
MOST_WORDINGS = 50
CAUSE = (
    "Why the dispute arose: a code from `/v1/causes`. Only finance sees it. If it is left out, a "
    "claim keeps the cause that it has, or takes the one that its check or its reason suggests."
)


class DisputeCause(Schema):
    name: Code = Field(description="What the console calls it.")
    code: Maybe[Service] = Field(
        None, description="What resolutions record. By default it is made from the name."
    )
    wordings: Annotated[tuple[Name, ...], Field(max_length=MOST_WORDINGS)] = Field(
        (), description="The reasons, as carriers write them, that suggest this cause."
    )


class CauseList(Schema):
    causes: Annotated[tuple[DisputeCause, ...], Field(min_length=1, max_length=MOST_CAUSES)] = (
        Field(description="The whole list. A cause that is left out stays on its resolutions.")
    )
