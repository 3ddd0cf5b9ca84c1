"""What `sigmax lab` passes on from a kernel to the page, and when."""

import asyncio

import pytest
from jupyter_client.session import Session

from sigmax_lib.cli import lab


@pytest.mark.parametrize(
    ("asked", "events", "passed_on"),
    [
        ("comm_msg", "busy picture idle wait", "picture idle"),
        ("comm_msg", "busy wait picture idle", "busy picture idle"),
        ("comm_msg", "busy close wait", ""),
        ("execute_request", "busy picture idle", "busy picture idle"),
    ],
)
def test_only_a_widgets_brief_work_is_not_shown_as_busy(monkeypatch, asked, events, passed_on):
    kind, session, seen = lab._connection_without_delay(), Session(), []
    monkeypatch.setattr(
        kind.__base__, "handle_outgoing_message", lambda _, __, parts: seen.append(parts[-1])
    )
    monkeypatch.setattr(kind.__base__, "disconnect", lambda _: None)
    connection, request = kind(session=session), session.msg(asked)

    async def play():
        for event in events.split():
            if event == "wait":
                await asyncio.sleep(2 * lab._BRIEF)
            elif event == "close":
                connection.disconnect()
            else:
                name = "update_display_data" if event == "picture" else "status"
                parts = session.serialize(session.msg(name, {"execution_state": event}, request))
                connection.handle_outgoing_message("iopub", [*parts, event])

    asyncio.run(play())
    assert seen == passed_on.split()
