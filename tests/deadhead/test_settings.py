import pytest

from deadhead import InputError
from deadhead.batch.entries import list_entries
from deadhead.settings_file import load_settings, with_feed_options
from tests.support.helpers import DATA, EVENING, MORNING, cli, period, route_14, settings_14


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[defaults]\npolicy_headway = 20", 'Did you mean "policy_headway_min"'),
        ("[default]\nbus_capacity = 50", 'Did you mean "defaults"'),
        ("bus_capacity = 50", "belongs under [defaults]"),
        ("[defaults]\nbus_capacity = -1", "defaults.bus_capacity is -1"),
        ("[defaults]\nlayover_share = 10", "layover_share is 10"),
        ("[defaults]\nlayover_min = nan", "layover_min"),
        ("[defaults]\nlayover_min = true", "must be a number"),
        ('[defaults]\nobjective = "cheap"', "min_fleet"),
        ('[periods]\nam = "9:30-6:00"', "must end after it starts"),
        ('[periods]\nam = "morning"', 'written like "06:00-09:30"'),
        ('[periods]\na = "06:00-09:00"\nb = "08:00-10:00"', "overlap"),
        ("[routes.41]\ndeadhead_min = 30", 'route "41", which is not in the feed. Did you mean "14"'),
        ("[routes.14]\ndeadhed_min = 30", 'Did you mean "deadhead_min"'),
        ("[routes.14]\nreverse_ratio = 0.5", "under one of its periods"),
        ("[routes.14]\npeak_slope = 20", "unit elastic"),
        ("[routes.14.an]\nreverse_ratio = 0.5", 'Did you mean "am"'),
        ("[routes.14.am]\nreverse_ratio = 1.5", "routes.14.am.reverse_ratio is 1.5"),
        ("[routes.14.am]\npeak_direction_id = 2", "peak_direction_id is 2"),
        ('[costs]\ncurrency = "EUR"', "defaults are US dollars"),
        ('[feed]\nencoding = "klingon"', "must be an encoding"),
        ("[defaults", "not valid TOML"),
    ],
)
def test_refusals(tmp_path, text, cause):
    (tmp_path / "settings.toml").write_text(text)
    result = cli(
        "screen",
        route_14().write(tmp_path / "feed.zip"),
        "--config",
        tmp_path / "settings.toml",
        "--out",
        tmp_path / "out",
    )
    assert result.exit_code == 2
    assert cause in result.stderr


def test_a_period_wins_over_its_route_and_a_route_over_the_defaults(screen):
    feed, config = route_14(MORNING + EVENING), settings_14(policy_headway_min=7)
    feed.tables["routes"][0]["route_short_name"] = "Mission"
    config["defaults"]["policy_headway_min"] = 5
    config["routes"]["Mission"] = {"deadhead_min": 99, "pm": {"policy_headway_min": 6}}
    results = screen(feed, config)
    assert results.route_periods.max_reverse_headway_min.tolist() == [7, 6]
    assert period(results).deadhead_min == 30


def test_given_periods_replace_the_two(screen):
    assert screen(route_14(), {"periods": {"early": "6:00-8:00"}}).route_periods.period.tolist() == ["early"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows(tmp_path, encoding):
    text = "# Réglages\n" + (DATA / "demo_settings.toml").read_text()
    (tmp_path / "settings.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    expected = load_settings(DATA / "demo_settings.toml").read_from([tmp_path / "settings.toml"])
    assert load_settings(tmp_path / "settings.toml") == expected


@pytest.mark.parametrize("date", ['"10/03/2026"', "10/03/2026", "20260310", '"2026-02-30"', "2026-13-01", "0"])
def test_a_bad_date_names_the_form_wanted(tmp_path, date):
    (tmp_path / "settings.toml").write_text(f"[feed]\ndate = {date}\n")
    with pytest.raises(InputError, match="YYYY-MM-DD"):
        load_settings(tmp_path / "settings.toml")


def test_a_name_in_a_legacy_code_page_is_not_garbled_in_silence(tmp_path, screen):
    path = tmp_path / "settings.toml"
    path.write_bytes('[feed]\nname = "Rīgas autobusi"\n'.encode("cp1257"))
    (notice,) = screen(route_14([600]), path, date="2026-01-06").notices
    assert (notice["code"], notice["examples"][0][:13]) == ("encoding_guessed", "settings.toml")
    path.write_bytes(path.read_bytes() + b'encoding = "cp1257"\n')
    assert load_settings(path).feed.name == "Rīgas autobusi"


def test_a_manifests_guessed_name_reaches_its_job(tmp_path):
    (tmp_path / "all.toml").write_bytes('[[agency]]\nname = "Rīga"\nfeed = "riga.zip"\n'.encode("cp1257"))
    (entry,) = list_entries([str(tmp_path / "all.toml")], None, tmp_path / "store")
    sent = with_feed_options(load_settings(), name=entry.agency).as_written()
    assert load_settings(sent).encoding_guessed == ["all.toml read as cp1252; save it as UTF-8"]
