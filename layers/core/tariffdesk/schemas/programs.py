"""Programs that sign in with client credentials: carriers' programs, and the company's feeds."""

from typing import Literal

from pydantic import Field

from tariffdesk.schemas.answers import View
from tariffdesk.schemas.fields import Code, Maybe, Name, Schema

ProgramRole = Literal["carrier", "feed"]


class NewClient(Schema):
    name: Name = Field(description="Its steps are recorded under this name.")
    carrier: Maybe[Code] = Field(None, description="The carrier for which it acts.")
    role: Maybe[ProgramRole] = Field(None, description="`feed`, for the company's own program.")


class MachineClient(Schema):
    carrier: Code
    name: Maybe[Name] = None


class ClientView(View):
    client_id: str = Field(description="The id with which the program signs in.")
    role: ProgramRole = "carrier"
    carrier: str | None = Field(description="The carrier for which it acts. Null for a feed.")
    name: str | None = Field(description="Its steps are recorded under this name.")


class ClientCredentials(ClientView):
    token_url: str = Field(description="Where the program exchanges its credentials for a token.")
    client_secret: str | None = Field(
        description="Only this answer has it. It is null when an Idempotency-Key is repeated."
    )
