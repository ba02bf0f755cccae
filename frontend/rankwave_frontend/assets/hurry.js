// Brings the plots sooner after a slider's release. Their request leaves at once, and its figures
// are drawn as they come. Only then is Dash told of the change, and given that same answer.
(() => {
  const dash = (window.dash_clientside ??= {});
  // Longer than this, the page must show that a run is under way.
  const PATIENCE_MS = 250;
  const PLOTS = ["mean", "variance"];
  const send = window.fetch;
  // Dash's last request for the plots, which is the pattern for an early one.
  let pattern = null;
  let early = null;
  // The memory that Dash had when figures were drawn without its knowledge.
  let overdrawn = null;

  const given = ({ inputs, state }) => JSON.stringify([inputs, state]);
  const memoryOf = ({ state }) => state.find(({ id }) => id === "moments-memory");

  function post(call) {
    // If Dash never took the answer that was drawn, its memory names figures that are gone.
    const isOverdrawn = JSON.stringify(memoryOf(call).value) === overdrawn;
    const sent = isOverdrawn ? structuredClone(call) : call;
    if (isOverdrawn) memoryOf(sent).value.overdrawn = true;
    return send(pattern.resource, { ...pattern.options, body: JSON.stringify(sent) });
  }

  function callFor(query) {
    const current = ({ id, property }) => ({
      id,
      property,
      value: id === "query" ? query : dash_component_api.getLayout(id).props[property],
    });
    const { inputs, state } = pattern.call;
    const changedPropIds = ["query.data"];
    return { ...pattern.call, inputs: inputs.map(current), state: state.map(current), changedPropIds };
  }

  async function draw(response, call, isWanted) {
    if (response.status !== 200) return;
    const answer = await response.clone().json();
    // With the same arrays, Plotly has little to do when Dash draws them again.
    response.json = async () => answer;
    for (const name of isWanted() ? PLOTS : []) {
      const figure = answer.response[`plot-${name}`]?.figure;
      const graph = document.querySelector(`#plot-${name} .js-plotly-plot`);
      if (!figure || !graph) continue;
      overdrawn = JSON.stringify(memoryOf(call).value);
      Plotly.react(graph, { data: figure.data, layout: { ...figure.layout, autosize: true } });
    }
    await dash.plots.afterPaint();
  }

  // Resolves when Dash should be told of the query.
  dash.hurry = async (query, isCurrent) => {
    if (!pattern || !window.Plotly || !document.getElementById("moments")) return;
    const call = callFor(query);
    const mine = (early = { key: given(call), response: post(call) });
    let isLate = false;
    const isWanted = () => !isLate && isCurrent() && given(callFor(query)) === mine.key;
    await Promise.race([
      mine.response.then((response) => draw(response, call, isWanted)).catch(() => {}),
      new Promise((resolve) => setTimeout(resolve, PATIENCE_MS)),
    ]);
    isLate = true;
  };

  window.fetch = async (resource, options) => {
    if (!String(resource).includes("_dash-update-component")) return send(resource, options);
    const call = JSON.parse(options.body);
    if (!call.output.includes("moments-memory")) return send(resource, options);
    pattern = { resource, options, call };
    // Dash takes the early answer only if it would have asked exactly the same.
    if (early?.key !== given(call)) return post(call);
    early.key = null;
    return early.response;
  };
})();
