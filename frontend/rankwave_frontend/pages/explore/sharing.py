"""Ways into and out of Explore: upload, copy as, and save."""

import base64
from functools import partial
from pathlib import PureWindowsPath
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html, no_update, set_props

from rankwave import Client, RankwaveError, SpecError
from rankwave.spec import Labels, parse_spec, read_document
from rankwave.spec.loading import with_files
from rankwave_frontend.address import Query
from rankwave_frontend.case.base import unlabelled
from rankwave_frontend.case.links import explore_link, has_link, stored_link
from rankwave_frontend.case.resolve import resolve
from rankwave_frontend.live import Connect
from rankwave_frontend.navigation import go
from rankwave_frontend.pages.explore import snippets
from rankwave_frontend.widgets.basics import button, icon
from rankwave_frontend.widgets.dialogs import dialog
from rankwave_frontend.widgets.labels import label_fields, label_states
from rankwave_frontend.widgets.notices import failure, mistake, toast

_SPEC_ENDINGS = (".json", ".yaml", ".yml", ".toml")


def buttons(refusal: str | None) -> html.Div:
    save = button("Save", "save", primary=True, id="save-open", disabled=bool(refusal))
    return html.Div(
        [
            html.A("Edit the case", href="#case", className="link-button phone-only"),
            html.A(
                [icon("sweep"), "Sweep"], id="sweep-link", href="/studies", className="link-button"
            ),
            button("Copy as", "copy", id="copy-open"),
            html.Span(save, title=refusal or "Keep this run in the team's list"),
        ],
        className="actions",
    )


def dialogs() -> list[Any]:
    return [dialog("copy-dialog", "Copy as", size="xl"), dialog("save-dialog", "Save this run")]


def register(app: Dash, connect: Connect) -> None:
    @app.callback(
        Output("upload-mistake", "children"),
        Output("upload", "contents"),
        Input("upload", "contents"),
        State("upload", "filename"),
        prevent_initial_call=True,
    )
    def upload(contents: list[str], names: list[str]) -> tuple[Any, None]:
        """Emptying `contents` lets the same file be chosen again once it is corrected."""
        raw = (base64.b64decode(text.partition(",")[2]) for text in contents)
        files = dict(zip(names, raw, strict=True))
        name = next((name for name in names if name.lower().endswith(_SPEC_ENDINGS)), names[0])
        try:
            data = with_files(read_document(files[name], name), partial(_uploaded, files))
            spec = parse_spec(data)
            go(explore_link(spec) if has_link(spec) else stored_link(connect(), spec))
        except RankwaveError as error:
            return mistake([html.B(f"{name}: "), str(error)]), None
        return None, None

    @app.callback(
        Output("copy-dialog", "opened"),
        Output("copy-dialog", "children"),
        Input("copy-open", "n_clicks"),
        State("query", "data"),
        State("origin", "data"),
        prevent_initial_call=True,
    )
    def open_copy(_: int, query: dict[str, Any], origin: str) -> tuple[bool, Any]:
        case = resolve(Query(**query).params)
        if case.mistake:
            return True, failure(case.mistake)
        spec, auth = unlabelled(case.valid()), connect().me().auth
        texts = {
            "JSON": snippets.as_json(spec),
            "curl": snippets.as_curl(spec, origin, auth),
            "Python": snippets.as_python(spec, origin, auth),
        }
        tabs = dmc.TabsList([dmc.TabsTab(name, value=name) for name in texts])
        panels = [dmc.TabsPanel(_snippet(text), value=name) for name, text in texts.items()]
        return True, dmc.Tabs([tabs, *panels], value="JSON")

    @app.callback(
        Output("save-dialog", "opened"),
        Output("save-dialog", "children"),
        Input("save-open", "n_clicks"),
        State("query", "data"),
        prevent_initial_call=True,
    )
    def open_save(_: int, query: dict[str, Any]) -> tuple[bool, Any]:
        case = resolve(Query(**query).params)
        if case.mistake:
            return True, failure(case.mistake)
        labels = case.base.spec
        fields = label_fields("save", labels.name, labels.tags, labels.notes)
        hint = html.P("Saved runs are listed for the team, and never evicted.", className="help")
        confirm = button("Save run", primary=True, id="save-confirm")
        return True, html.Div(
            [*fields, hint, html.Div(id="save-mistake"), confirm], className="stack"
        )

    @app.callback(
        Output("save-mistake", "children"),
        Input("save-confirm", "n_clicks"),
        Input("save-name", "n_submit"),
        State("query", "data"),
        *label_states("save"),
        prevent_initial_call=True,
    )
    def save(_: int, __: int, query: dict[str, Any], name: str, tags: list[str], notes: str) -> Any:
        try:
            labels = Labels.read({"name": name, "tags": tags, "notes": notes})
            if not labels.name:
                raise SpecError("name", "give the run a name, to find it by")
            _save(connect(), unlabelled(resolve(Query(**query).params).valid()), labels)
        except RankwaveError as error:
            return mistake(str(error))
        set_props("save-dialog", {"opened": False})
        return no_update


def _uploaded(files: dict[str, bytes], path: str) -> bytes:
    """A browser sends no folders, so a file is known by its name. No path is opened."""
    if (name := PureWindowsPath(path).name) not in files:
        raise SpecError("", "was not among the files: choose it together with the spec")
    return files[name]


def _save(client: Client, spec: dict[str, Any], labels: Labels) -> None:
    given: dict[str, Any] = {"name": labels.name, "tags": labels.tags, "notes": labels.notes}
    run = client.runs.submit(spec | {key: value for key, value in given.items() if value})
    if run.name is None:
        run = client.runs.update(run.id, **given)
    # The same computation is one run, and somebody's name for it is not ours to overwrite.
    words = "Saved as " if run.name == labels.name else "This run was already saved, as "
    toast(html.Span([words, html.A(run.name, href=f"/runs/{run.id}")]))


def _snippet(text: str) -> html.Div:
    copy = dmc.CopyButton("Copy", value=text, copiedChildren="Copied", size="xs")
    return html.Div([html.Pre(text, tabIndex=0), copy], className="snippet")
