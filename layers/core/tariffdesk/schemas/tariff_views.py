from tariffdesk.rules.sentences import Section
from tariffdesk.schemas.answers import View


class TariffName(View):
    id: str
    name: str
    time_zone: str
    has_payment_terms: bool
    private: bool = False


class TariffView(TariffName):
    terms: list[Section]
