"""The people who sign in, as an admin sees and changes them."""

import unicodedata
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, StringConstraints

from tariffdesk.schemas.answers import View
from tariffdesk.schemas.fields import Code, Flag, Maybe, Remark, Schema
from tariffdesk.schemas.notifications import Address

UserRole = Literal["admin", "analyst", "approver", "auditor", "carrier"]


def _user_name(text: str) -> str:
    """Cognito's own rule, less the names that could not stand in a path."""
    if any(unicodedata.category(each)[0] in "CZ" or each in "/%" for each in text):
        raise ValueError("must be one word, with no spaces, slashes or percent signs")
    if not text.strip("."):
        raise ValueError("must hold more than dots")
    return text


UserName = Annotated[
    str,
    StringConstraints(strict=True, strip_whitespace=True, min_length=1, max_length=64),
    AfterValidator(_user_name),
]


class NewUser(Schema):
    name: UserName = Field(description="What they sign in with. It can never change.")
    email: Address = Field(description="Receives the invitation and password resets.")
    role: UserRole
    carrier: Maybe[Code] = Field(None, description="With the role carrier: whom they work for.")
    disabled: Flag = False
    reason: Maybe[Remark] = None


class UserCorrection(Schema):
    name: UserName | None = Field(None, description="If given, it must be the name in the path.")
    email: Address | None = None
    role: UserRole | None = None
    carrier: Maybe[Code] = None
    disabled: Flag | None = None
    reason: Maybe[Remark] = None


class UserView(View):
    name: str
    email: str | None = None
    role: UserRole | None = Field(None, description="Null if their groups give no one role.")
    carrier: str | None = None
    disabled: bool = False
    invited: bool = Field(False, description="They have not chosen a password yet.")


class Login(View):
    """A member of staff, with the id under which their steps are recorded."""

    subject: str
    name: str
    role: UserRole
    disabled: bool


class SavedUser(UserView):
    warning: str | None = Field(None, description="Set if the change leaves nobody to approve.")
