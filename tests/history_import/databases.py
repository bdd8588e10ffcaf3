"""Runs these tests on a database server instead of SQLite. See docs/development.md."""

import os
import sys
import traceback
from contextlib import contextmanager
from uuid import uuid4

from pytest_homeassistant_custom_component.patch_time import HAFakeDatetime
from sqlalchemy import NullPool, create_engine, make_url, text

SERVER = os.environ.get("HISTORY_DATABASE_URL")

FULL_DISK = {
    "sqlite": [
        "CREATE TRIGGER no_room BEFORE INSERT ON statistics_short_term"
        " BEGIN SELECT RAISE(ABORT, 'disk full'); END"
    ],
    "mysql": [
        "CREATE TRIGGER no_room BEFORE INSERT ON statistics_short_term"
        " FOR EACH ROW SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'disk full'"
    ],
    "postgresql": [
        "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql"
        " AS $$ BEGIN RAISE EXCEPTION 'disk full'; END $$",
        "CREATE TRIGGER no_room BEFORE INSERT ON statistics_short_term"
        " FOR EACH ROW EXECUTE FUNCTION no_room()",
    ],
}
"""By dialect, what makes every new five-minute period fail."""
ROOM_AGAIN = {
    "sqlite": "DROP TRIGGER no_room",
    "mysql": "DROP TRIGGER no_room",
    "postgresql": "DROP FUNCTION no_room CASCADE",
}


def a_thread_is_in_a_query():
    """A thread that waits for the server looks idle, and simulated time would race ahead."""
    return any(
        frame.f_globals.get("__name__", "").startswith("sqlalchemy.")
        for innermost in sys._current_frames().values()
        for frame, _ in traceback.walk_stack(innermost)
    )


@contextmanager
def scratch_database(server):
    """Yield the URL of a new database on the server. The one that is named stays untouched."""
    url, name = make_url(server), f"go_echarger_test_{uuid4().hex}"
    engine = create_engine(url, isolation_level="AUTOCOMMIT", poolclass=NullPool)
    force = " WITH (FORCE)" if engine.dialect.name == "postgresql" else ""
    if engine.driver == "pymysql":
        # It picks an encoder by the exact type, which is another under the tests' clock.
        converters = engine.dialect.loaded_dbapi.converters
        converters.conversions[HAFakeDatetime] = converters.escape_datetime
    with engine.connect() as connection:
        if getattr(engine.dialect, "is_mariadb", False):
            # Ten years of hours are made by recursion, which MariaDB ends after 1,000 rows.
            url = url.update_query_dict({"init_command": "SET max_recursive_iterations = 100000"})
        connection.execute(text(f"CREATE DATABASE {name}"))
        try:
            yield url.set(database=name).render_as_string(hide_password=False)
        finally:
            connection.execute(text(f"DROP DATABASE {name}{force}"))
