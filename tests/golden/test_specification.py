"""Clients generated from the released specification find all that they use."""

from tests.golden.caller import specification
from tests.golden.comparison import recording
from tests.golden.surface import promises

RELEASED = {head + rest for head, rests in recording("specification").items() for rest in rests}


def test_every_route_schema_field_and_value_is_still_there():
    offered, _ = promises(specification())
    assert sorted(RELEASED - offered) == []


def test_no_released_request_needs_more():
    _, required = promises(specification())
    owners = {line.partition(" is ")[0].partition(".")[0] for line in RELEASED}
    # The release only answered with these, so none of its callers sends one.
    owners -= {"FileReport", "LeftOutRow"}
    added = required - set(recording("names")["required"])
    assert sorted(field for field in added if field.partition(".")[0] in owners) == []
