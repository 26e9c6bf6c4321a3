from hil.faults import RULES
from hil.weather import LinkWeather
from hil.worlds.settings import WorldSettings
from tests.hil.trials import fault, short
from tests.support import ROOT


def table():
    rows = ["| `kind` | Needs | Effect |", "|---|---|---|"]
    for kind, rule in RULES.items():
        default = f". By default {rule.value:g}" if rule.value else ""
        rows.append(f"| `{kind}` | {', '.join(f'`{key}`' for key in rule.needs)} | {rule.about}{default} |")
    return "\n".join(rows)


def test_the_manual_has_the_table_of_faults():
    assert table() in (ROOT / "docs/bench.md").read_text(), f"Put this in docs/bench.md:\n{table()}"


def test_a_partition_cuts_only_the_links_that_cross_it():
    weather = LinkWeather(WorldSettings(link_loss=0.05))
    weather.faults += short(fault("partition", peer="boat2"), vehicles=4).faults
    pairs = [("boat1", "boat2"), ("boat2", "boat3"), ("boat4", "boat1"), ("boat3", "boat4")]
    assert [weather.between(*pair)[0] for pair in pairs] == [0.05, 1, 1, 0.05]
