// Keeps the address bar and the page in step. address.py describes what is published.
//
// Controls change the address here, in the browser, so that quick edits cannot overtake each other.
// Text fields carry data-key. Buttons carry data-set (parameters, as JSON), data-go (an address),
// data-command, or data-opens (a dialog's id). A choice made in a data-closes dialog closes it.
(() => {
  const dash = (window.dash_clientside ??= {});
  const SERVER_PATHS = /^\/(api|docs|login|logout|metrics)(\/|$)/;

  // The same across a reload, but not in a duplicated tab.
  const tab = sessionStorage.getItem("tab") ?? Math.random().toString(36).slice(2);
  sessionStorage.removeItem("tab");
  addEventListener("pagehide", () => sessionStorage.setItem("tab", tab));

  const dimming = document.head.appendChild(document.createElement("style"));
  const hiding = document.head.appendChild(document.createElement("style"));
  const published = { params: "", view: "" };
  let serial = Date.now();
  let visit = 0;
  let routed = null;
  let explored = "/";
  // Parameters of the view that are published, but no part of the address.
  let passing = {};

  const page = () => document.querySelector("#page > .page");
  const isView = ([key]) => key.startsWith("view.");

  function read() {
    const entries = [...new URLSearchParams(location.search)];
    return {
      params: Object.fromEntries(entries.filter((entry) => !isView(entry))),
      view: { ...Object.fromEntries(entries.filter(isView)), ...passing },
    };
  }

  function nextQuery(params, command = null) {
    serial += 1;
    published.params = JSON.stringify(params);
    dimming.textContent = `.dimmable:not([data-serial="${serial}"]) .plot { --stale: 1; }`;
    return { path: location.pathname, params, tab, serial, visit, command };
  }

  function nextView(view) {
    published.view = JSON.stringify(view);
    const others = `#lower:not([data-tab="${CSS.escape(view["view.tab"])}"]) > .dimmable > *`;
    const rule = view["view.tab"] ? `${others} { --elsewhere: 1; }` : "";
    if (rule !== hiding.textContent) hiding.textContent = rule;
    return view;
  }

  function route() {
    const { params, view } = read();
    const query = nextQuery(params);
    routed = `page-${query.serial}`;
    dash.set_props("route", { data: { query, view: nextView(view) } });
  }

  function publish({ command, always, hurry } = {}) {
    if (page()?.id !== routed) return route();
    const { params, view } = read();
    if (always || command || JSON.stringify(params) !== published.params) {
      const query = nextQuery(params, command);
      const isCurrent = () => serial === query.serial;
      const tell = () => isCurrent() && dash.set_props("query", { data: query });
      if (hurry) dash.hurry(query, isCurrent).then(tell);
      else tell();
    }
    if (JSON.stringify(view) !== published.view) {
      dash.set_props("view", { data: nextView(view) });
    }
  }

  function navigated() {
    visit += 1;
    const { path, follows } = page()?.dataset ?? {};
    if (path === location.pathname && follows === "true") publish({ always: true });
    else route();
  }

  function go(address) {
    if (location.pathname === "/") explored = location.href;
    const target = new URL(address, location.href);
    if (target.href !== location.href) history.pushState(null, "", target);
    navigated();
  }

  // What a new value of `key` makes meaningless: the parts of its old value, and the page number.
  function forgetDependants(params, key) {
    const isDistribution = key.endsWith(".dist");
    const prefix = isDistribution ? key.slice(0, -"dist".length) : `${key}.`;
    for (const other of [...params.keys()]) {
      if (other.startsWith(prefix)) params.delete(other);
    }
    if (key === "method.filter_kind") params.delete("method.filter");
    if (!["against", "scale"].includes(key)) params.delete("page");
  }

  function edit(changes, { replace = false, restart = false, command, hurry } = {}) {
    if (page()?.dataset.path !== location.pathname) return;
    const params = new URLSearchParams(location.search);
    for (const key of restart ? [...params.keys()] : []) {
      if (key !== "view.tab") params.delete(key);
    }
    for (const [key, value] of Object.entries(changes)) {
      forgetDependants(params, key);
      // An emptied field of the spec has to stay, to override the preset's value.
      const overrides = key.includes(".") && !isView([key]);
      if (value === "" && !overrides) params.delete(key);
      else params.set(key, value);
    }
    const search = params.size ? `?${params}`.replaceAll("%2C", ",") : "";
    if (search === location.search) return;
    history[replace ? "replaceState" : "pushState"](null, "", location.pathname + search);
    publish({ command, hurry });
  }

  function controlChanged(value) {
    const { field, flag, widget } = dash.callback_context.triggered_id;
    // Typing a search is one step back, not one for each letter.
    const replace = widget === "search" && new URLSearchParams(location.search).has("q");
    edit({ [field ?? flag]: String(value ?? "") }, { restart: widget === "restart", replace });
  }

  document.addEventListener("click", (event) => {
    const target = event.target.closest(
      "a[href], [data-set], [data-go], [data-command], [data-opens]",
    );
    if (!target) return;
    const { set, go: address, command, opens } = target.dataset;
    const dialog = target.closest("[data-closes]")?.dataset.closes;
    if (dialog) dash.set_props(dialog, { opened: false });
    if (opens) dash.set_props(opens, { opened: true });
    else if (set) edit(JSON.parse(set), { command });
    else if (address) go(address);
    else if (command) publish({ command });
    else if (target.hash) {
      event.preventDefault();
      document.querySelector(target.hash)?.scrollIntoView();
      document.querySelector(target.hash)?.focus({ preventScroll: true });
    } else {
      const isPage = target.host === location.host && !SERVER_PATHS.test(target.pathname);
      if (!isPage || event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      const returnsToExplore = target.matches("nav [href='/']") && location.pathname !== "/";
      go(returnsToExplore ? explored : target.href);
    }
  });
  document.addEventListener("change", ({ target }) => {
    const { key, rename, value } = target.dataset;
    if (key) edit({ [key]: target.value });
    if (!rename) return;
    const renamed = `${rename.split(".")[0]}.${target.value.trim()}`;
    // A name that is in use keeps its own value.
    const isTaken = document.querySelector(`[data-rename="${CSS.escape(renamed)}"]`);
    target.setCustomValidity(isTaken && isTaken !== target ? "That name is taken." : "");
    if (target.reportValidity()) edit({ [rename]: "", [renamed]: value });
  });
  addEventListener("popstate", navigated);

  (window.dashMantineFunctions ??= {}).allOptions = ({ options }) => options;
  dash.address = {
    edit,
    go,
    controlChanged,
    pass(values) {
      passing = values;
      publish();
    },
    follow: ({ address }) => go(address),
    start() {
      setTimeout(route);
      return location.origin;
    },
    arrived({ props }) {
      document.title = `${props["data-title"]} · Rankwave`;
      document.getElementById("page").scrollTo(0, 0);
    },
  };
})();
