// Brings the plots sooner after a slider's release. Their request leaves at once, while Dash is
// still working out which callbacks to call; and the form's waits until they have been painted.
(() => {
  const dash = (window.dash_clientside ??= {});
  const FORM_PATIENCE_MS = 300;
  const send = window.fetch;
  // Dash's last request for the plots, which is the pattern for an early one.
  let pattern = null;
  let early = null;

  const given = ({ inputs, state }) => JSON.stringify([inputs, state]);

  dash.hurry = (query) => {
    if (!pattern || !document.getElementById("moments")) return;
    const current = ({ id, property }) => ({
      id,
      property,
      value: id === "query" ? query : dash_component_api.getLayout(id).props[property],
    });
    const { resource, options, call } = pattern;
    const next = {
      ...call,
      inputs: call.inputs.map(current),
      state: call.state.map(current),
      changedPropIds: ["query.data"],
    };
    const response = send(resource, { ...options, body: JSON.stringify(next) });
    const painted = Promise.race([
      response.then(dash.plots.afterPaint).then(dash.plots.afterPaint),
      new Promise((resolve) => setTimeout(resolve, FORM_PATIENCE_MS)),
    ]);
    early = { key: given(next), response, painted };
  };

  window.fetch = async (resource, options) => {
    if (!String(resource).includes("_dash-update-component")) return send(resource, options);
    const call = JSON.parse(options.body);
    if (call.output.includes("form-memory")) await early?.painted;
    if (!call.output.includes("moments-memory")) return send(resource, options);
    pattern = { resource, options, call };
    // Dash takes the early answer only if it would have asked exactly the same.
    if (early?.key !== given(call)) return send(resource, options);
    early.key = null;
    return early.response;
  };
})();
