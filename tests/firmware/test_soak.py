from benchmarks.soak import Site


def test_a_short_bad_shift_breaks_no_rule_and_its_log_adds_up(tmp_path):
    site = Site(tmp_path / "log.sqlite3", seed=1, longest_job_s=90)
    site.day(shift_s=1500, day_s=2400)
    assert site.check_the_log() > 300
    assert all(site.events[name] for name in ("resets", "faults", "unpluggings", "tick wraps"))
