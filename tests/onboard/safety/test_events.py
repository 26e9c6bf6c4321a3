import re

import msgspec

from onboard.safety.alerts import Alerts
from onboard.safety.events import RULES, Condition
from onboard.safety.settings import SafetySettings
from tests.support import ROOT

PAGE = ROOT / "docs" / "safety.md"


def table():
    alerts = Alerts(SafetySettings())
    rows = ["| Event | Means | Response | Blocks a start |", "|---|---|---|---|"]
    for name, rule in RULES.items():
        blocks = alerts.describe(0.0, Condition(name)).blocks_start
        rows.append(f"| `{name}` | {rule.text} | {rule.response} | {'yes' if blocks else ''} |")
    return "\n".join(rows)


def test_the_manual_has_the_codes_table():
    assert f"-->\n{table()}\n\n" in PAGE.read_text(), f"Put this in {PAGE}:\n{table()}"


def test_the_manual_has_each_default():
    page = PAGE.read_text()
    for key, default in msgspec.structs.asdict(SafetySettings()).items():
        assert key == "responses" or f"| `{key}` | {default:g} |" in page


def test_every_event_is_raised_somewhere_and_none_is_raised_without_a_rule():
    files = [path for path in (ROOT / "onboard").rglob("*.py") if path.name not in ("events.py", "settings.py")]
    source = "".join(path.read_text() for path in files)
    assert set(re.findall(r'Condition\(\s*"(\w+)"', source)) <= set(RULES)
    assert [name for name in RULES if f'"{name}"' not in source] == []


def test_a_condition_at_its_threshold_gives_one_event_and_one_clearing():
    alerts, events = Alerts(SafetySettings()), []
    for tick in range(60):
        events += alerts.update(tick / 10, [Condition("battery_low")] if tick < 30 and tick % 2 else [])
    assert [(event.name, event.cleared) for event in events] == [("battery_low", False), ("battery_low", True)]


def test_the_gravest_response_wins_and_can_be_configured():
    conditions = [Condition("peer_lost", subject="boat2"), Condition("sensor_stale", subject="radio")]
    usual, strict = Alerts(SafetySettings()), Alerts(SafetySettings(responses={"peer_lost": "stop"}))
    for alerts in (usual, strict):
        alerts.update(0.0, conditions)
    assert (usual.response(), strict.response()) == ("slow", "stop")
    assert strict.active()[0].name == "peer_lost"
    assert strict.active()[0].blocks_start
