"""Builds the dashboard."""

import logging
from importlib import import_module
from pathlib import Path
from urllib.parse import quote

import dash
from flask import Flask

from rankwave import Client, RankwaveError
from rankwave_frontend import navigation, shell
from rankwave_frontend.address import Query
from rankwave_frontend.case.base import CONNECT
from rankwave_frontend.live import Connect
from rankwave_frontend.pages import compare, explore, paper, run, runs, studies, study
from rankwave_frontend.pages.explore.running import Runner
from rankwave_frontend.viewer import layout as viewer
from rankwave_frontend.viewer.drafts import Drafts
from rankwave_frontend.viewer.scene import Scene
from rankwave_frontend.widgets import controls
from rankwave_frontend.widgets.notices import toast

_log = logging.getLogger(__name__)

# It goes in the page itself: a browser asks for it again at each change of the address.
_ICON = Path(__file__).parent / "assets" / "favicon.svg"
_INDEX = """<!DOCTYPE html>
<html lang="en">
  <head>
    {%metas%}
    <title>{%title%}</title>
    <link rel="icon" href="data:image/svg+xml,{icon}">
    <script src="/assets/early/scheme.js"></script>
    {%css%}
  </head>
  <body>
    <noscript>The dashboard needs JavaScript. The REST API is described at /docs.</noscript>
    {%app_entry%}
    <footer>{%config%}{%scripts%}{%renderer%}</footer>
  </body>
</html>"""


def create_app(client_for_request: Connect) -> Flask:
    """The dashboard as a WSGI app; `client_for_request` acts as the browser being served."""
    # Mantine's components need React 19, and Dash has no public switch for it but a variable.
    dash._dash_renderer._set_react_version("19.2.4")
    app = dash.Dash(
        __name__,
        title="Rankwave",
        update_title=None,
        index_string=_INDEX.replace("{icon}", quote(_ICON.read_text())),
        assets_path_ignore=["early"],
        suppress_callback_exceptions=True,
        add_log_handler=False,
        on_error=_report,
    )
    app.server.config[CONNECT] = client_for_request
    app.server.before_request(_load_pandas)
    app.layout = shell.layout()
    navigation.register(app)
    controls.register(app)
    for part in (shell, explore, runs, run, compare, studies, study, paper):
        part.register(app, client_for_request)

    study_drafts = Drafts()
    explore_scene = Runner(study_drafts)

    def scene(client: Client, query: Query, fresh: bool, wait: float) -> Scene:
        source = run.scene if query.subject else explore_scene
        return source(client, query, fresh, wait)

    viewer.register(app, client_for_request, scene, study_drafts)
    return app.server


def _load_pandas() -> None:
    """Plotly's encoder fails on a pandas that is half imported, as during the first NetCDF export.

    Importing it with the first page, and not at start, keeps the server quick to come up.
    """
    import_module("pandas")


def _report(error: Exception) -> None:
    if isinstance(error, RankwaveError):
        toast(str(error), bad=True)
    else:
        _log.error("A callback of the dashboard failed", exc_info=error)
        toast("Something went wrong on the server. Its log has the details.", bad=True)
