"""Ways to hand bytes to a driver."""

from drivers.registry import device_settings, make_driver


def make(name, **keys):
    return make_driver("device", device_settings({"driver": name, **keys}, "device"))


def feed(driver, *pieces, now=0.0):
    return [reading for piece in pieces for reading in driver.receive(now, piece)] + driver.end_of_file(now)


def bytewise(data):
    return [data[index : index + 1] for index in range(len(data))]


def of_kind(kind, readings):
    return [reading for reading in readings if isinstance(reading, kind)]
