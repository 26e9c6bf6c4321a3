"""Finds drivers, and anything else that a package registers by name, without importing the rest."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from drivers.base import DeviceSettings, Driver
from drivers.errors import InputError, suggest
from drivers.ports.url import parse_url
from drivers.tables import convert


@cache
def registered(group: str) -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group=group)}


def driver_class(name: str) -> type[Driver[Any]]:
    drivers = registered("gyre.drivers")
    if name.lower() not in drivers:
        raise InputError(f"There is no driver {name!r}. {suggest(name, drivers)}")
    found: type[Driver[Any]] = drivers[name.lower()].load()
    return found


def device_settings(table: dict[str, Any], where: str) -> DeviceSettings:
    """Checks one device's table against the settings of the driver that it names."""
    driver = table.get("driver")
    if not isinstance(driver, str):
        raise InputError(f'{where} names no driver. Add driver = "NAME". {suggest("", registered("gyre.drivers"))}')
    settings = convert({**table, "driver": driver.lower()}, driver_class(driver).Settings, where)
    if settings.port:
        parse_url(settings.port)
    return settings


def make_driver(name: str, settings: DeviceSettings) -> Driver[Any]:
    return driver_class(settings.driver)(name, settings)
