"""The example notebook, in a real kernel."""

from pathlib import Path

import nbformat
from nbclient import NotebookClient

EXAMPLES = Path(__file__).parents[2] / "examples"
# Long work, as far as the bar can tell: it goes on until the bar is there.
LONG_WORK = """
import threading, time
from rankwave import progress
progress._PATIENCE_SECONDS = 0.01
with progress.progress_bar(None) as show:
    while any(isinstance(each, threading.Timer) for each in threading.enumerate()):
        time.sleep(0.01)
    show("Half <done>", 0.5)
"""


class Recorder(NotebookClient):
    updates = ""

    def process_message(self, message, cell, index):
        if message["msg_type"] == "update_display_data":
            self.updates += message["content"]["data"]["text/html"]
        return super().process_message(message, cell, index)


def test_it_shows_tables_figures_and_a_bar_that_is_erased(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(EXAMPLES / "tour.ipynb", as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(LONG_WORK))
    client = Recorder(notebook, timeout=300, resources={"metadata": {"path": EXAMPLES}})
    client.execute()
    *outputs, bar = (output for cell in notebook.cells for output in cell.get("outputs", ()))
    shown = [output.get("data", {}) for output in outputs]
    assert sum("application/vnd.plotly.v1+json" in data for data in shown) == 4
    tables = "".join(data.get("text/html", "") for data in shown)
    assert "A flood at the village" in tables and "mostly from the rank" in tables
    assert [output.text for output in outputs if output.output_type == "stream"] == ["22%\n"]
    assert '<progress value="0.500"></progress> Half &lt;done&gt; 50%' in client.updates
    assert bar.data["text/html"] == ""
