import importlib
import pkgutil


def import_all(package: str) -> None:
    """Import every module below a package, in name order, so that what they declare is registered."""
    for module in pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}."):
        importlib.import_module(module.name)
