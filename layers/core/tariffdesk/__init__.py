"""Access-billing disputes, settled to the cent under the filed tariff.

The names in `__all__` are the public interface; see docs/python.md. Each loads when first used.
"""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from tariffdesk import compat

if TYPE_CHECKING:
    from tariffdesk.offline import audit, load_tariffs, quote
    from tariffdesk.rules.errors import Fault, InvalidError, RefusalError
    from tariffdesk.tariffs.reader import TariffFileError

__version__ = "0.3.0"
__all__ = [
    "Fault",
    "InvalidError",
    "RefusalError",
    "TariffFileError",
    "audit",
    "load_tariffs",
    "quote",
]
_MODULES = ("rules.errors", "tariffs.reader", "offline")


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'tariffdesk' has no attribute {name!r}")
    modules = (resolve_name(f"tariffdesk.{module}:") for module in _MODULES)
    return next(getattr(module, name) for module in modules if hasattr(module, name))


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


compat.install()
