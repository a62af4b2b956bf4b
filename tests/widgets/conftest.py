import json

import numpy as np
import pytest

import vbfret_nb as vb
from tests.widgets.declarations import faults, reply_type
from vbfret_nb._widgets import codec


def _received(value, buffers):
    if isinstance(value, list):
        return [_received(item, buffers) for item in value]
    if not isinstance(value, dict):
        return value
    if "$buffer" in value:
        return np.frombuffer(buffers[value["$buffer"]], value["dtype"])
    return {key: _received(item, buffers) for key, item in value.items()}


class Front:
    """Stands where the browser would: it makes requests, and keeps every message that comes.

    Every reply is checked against its declaration.
    """

    def __init__(self, widget):
        self.widget = widget
        self.messages = []
        self.views = []
        widget.send = self._keep

    def reply(self, request, /, **arguments):
        buffers = []
        message = {"id": "1", "name": request, "args": codec.encode(arguments, buffers)}
        self.widget._handle_custom_msg(message | {"views": self.views}, buffers)
        # A slow request is answered on its panel's thread.
        for worker in self.widget._workers.values():
            worker.submit(int).result()
        reply = [each for each in self.messages if each["kind"] == "reply"][-1]
        asked = {view["key"]: view["name"] for view in self.views}
        answers = [(asked[key], each) for key, each in reply.get("answers", {}).items()]
        for name, outcome in [(request, reply), *answers]:
            if "result" in outcome:
                assert faults(outcome["result"], reply_type(name), name) == []
        return reply

    def ask(self, request, /, **arguments):
        reply = self.reply(request, **arguments)
        assert "error" not in reply, reply["error"]
        return reply["result"]

    def _keep(self, content, buffers):
        strict = json.dumps(content, allow_nan=False, ensure_ascii=False).encode()
        self.messages.append(_received(json.loads(strict), buffers))


@pytest.fixture
def front():
    """`front(widget)` gives a stand-in for its browser. The widget is closed after the test."""
    fronts = []
    yield lambda widget: fronts.append(Front(widget)) or fronts[-1]
    for each in fronts:
        each.widget.close()


@pytest.fixture
def explore(front, tmp_path, monkeypatch):
    """A workbench's stand-in, in an empty working folder and with recovery files of its own."""
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "jupyter"))
    return lambda *source, **options: front(vb.explore(*source, **options))
