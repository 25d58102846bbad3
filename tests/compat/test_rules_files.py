"""A stored rules file allows what it did, and no more. tests/security tries it with roles."""

from pathlib import Path

from harness import free_port, mbpoll


def test_the_stored_rules_file_loads_and_holds(start):
    endpoint = f"tcp::{free_port()}"
    start("ferrule", "serve", endpoint, "--rules", Path(__file__).parent / "stored/rules.csv")
    assert mbpoll(endpoint, "holding", 0, count=10) == [0] * 10
    for request in ({"count": 11}, {"write": [1]}):
        assert "Illegal function" in mbpoll(endpoint, "holding", 0, status=1, **request).stderr
