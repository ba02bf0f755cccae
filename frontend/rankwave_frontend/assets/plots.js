// What a figure does in the browser alone: downloads, enlargement, clicks and playing.
(() => {
  const dash = (window.dash_clientside ??= {});
  const FRAME_MS = 40;
  const CLICK_PIXELS = 4;
  const isPlaying = () => document.body.classList.contains("playing");
  const unfolded = () => document.querySelector(".figures details[open]");
  const isRectangle = () => document.querySelector("#plot-mean .heatmaplayer image");
  const short = (number, digits) => String(Number(number.toPrecision(digits)));
  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

  function download(card, format) {
    const graph = card.querySelector(".js-plotly-plot");
    // The current zoom, on white, whatever the theme.
    const layout = { ...graph.layout, paper_bgcolor: "#ffffff" };
    return Plotly.downloadImage(
      { data: graph.data, layout },
      {
        format,
        filename: `rankwave-${card.dataset.plot}`,
        width: Math.max(graph.clientWidth, 900),
        height: Math.max(graph.clientHeight, 560),
        scale: format === "png" ? 3 : 1,
      },
    );
  }

  // Plotly fits every later map to the range and the room of a graph's first one, which leaves bands
  // beside a smaller domain. Dash loads Plotly only when a page has a graph.
  document.addEventListener("load", function forgetEarlierMaps() {
    if (!window.Plotly) return;
    document.removeEventListener("load", forgetEarlierMaps, true);
    const { react } = Plotly;
    Plotly.react = (graph, figure) => {
      if (graph.layout && graph.layout.uirevision !== figure.layout?.uirevision) {
        for (const axis of Object.values(graph._fullLayout)) {
          if (axis?._inputRange) axis._inputRange = axis._inputDomain = null;
        }
      }
      return react(graph, figure);
    };
  }, true);

  // The next frame is asked for only when the last one is drawn, so a slow server slows the film.
  async function play() {
    const position = () => document.querySelector("[data-play]")?.dataset;
    let asked = null;
    const isCoarser = isRectangle();
    if (isCoarser) dash.address.pass({ "view.playing": "true" });
    while (isPlaying() && position()) {
      const [frame, last] = [position().play, position().last].map(Number);
      const busy = document.querySelector(".viewer [data-dash-is-loading], .dash-graph--pending");
      if (!busy) {
        if (asked !== null && frame === last) break;
        const first = asked === null;
        asked = frame === last ? 0 : frame + 1;
        // From the end, so that it is the end of the next run too.
        const changes = { "view.frame": String(asked === last ? -1 : asked) };
        dash.address.edit(changes, { replace: !first });
      }
      await pause(busy ? 20 : FRAME_MS);
    }
    document.body.classList.remove("playing");
    if (isCoarser) dash.address.pass({});
  }

  document.addEventListener("click", ({ target }) => {
    const tool = target.closest("[data-download], [data-expand], [data-play]");
    if (!tool) return;
    const card = tool.closest(".plot-card");
    if (tool.dataset.download) download(card, tool.dataset.download);
    else if (card) card.classList.toggle("enlarged");
    else if (document.body.classList.toggle("playing")) play();
  });
  document.addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return;
    document.querySelector(".enlarged")?.classList.remove("enlarged");
    unfolded()?.removeAttribute("open");
  });
  document.addEventListener("click", ({ target }) => {
    if (!target.closest(".viewer-status")) unfolded()?.removeAttribute("open");
  });

  // A finger on a plot scrolls the page. It zooms or draws only in an enlarged one.
  const scroll = (event) =>
    event.target.closest(".plot-card:not(.enlarged) .draglayer") && event.stopPropagation();
  document.addEventListener("touchstart", scroll, { capture: true, passive: true });

  function mark(x, y) {
    // The other plots have a value or a time where a rectangle has its y.
    const up = isRectangle() ? { "view.y": short(y, 8) } : {};
    dash.address.edit({ "view.tab": "point", "view.x": short(x, 8), ...up });
  }

  // While a drag draws a line, Plotly reports no clicks.
  document.addEventListener("pointerdown", ({ target, clientX, clientY }) => {
    const layout = target.closest("#moments .js-plotly-plot")?.layout;
    if (layout?.dragmode !== "drawline" || !target.matches(".nsewdrag")) return;
    const { left, bottom, width, height } = target.getBoundingClientRect();
    const at = ({ range: [low, high] }, share) => low + share * (high - low);
    const x = at(layout.xaxis, (clientX - left) / width);
    const y = at(layout.yaxis, (bottom - clientY) / height);
    const released = (up) =>
      Math.hypot(up.clientX - clientX, up.clientY - clientY) < CLICK_PIXELS && mark(x, y);
    addEventListener("pointerup", released, { once: true });
  });

  dash.plots = {
    // Passes a value on once the browser has painted what came with it.
    afterPaint: (value) =>
      new Promise((resolve) => {
        if (document.hidden) resolve(value);
        else requestAnimationFrame(() => setTimeout(resolve, 0, value));
      }),
    showPoint(click) {
      const point = click?.points[0];
      if (point?.x !== undefined) mark(point.x, point.y);
    },
    showLine(change) {
      const { x0, y0, x1, y1 } = change?.shapes?.at(-1) ?? {};
      if (x0 === undefined) return;
      dash.address.edit({ "view.cut": [x0, y0, x1, y1].map((at) => short(at, 5)).join() });
    },
    openRun(click) {
      const address = click?.points[0]?.customdata;
      if (address) dash.address.go(address);
    },
  };
})();
