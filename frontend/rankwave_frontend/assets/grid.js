// Cells and sorting of the table of runs. Values are always set as text, never as HTML.
(() => {
  const dash = (window.dash_clientside ??= {});
  const element = (...parts) => React.createElement(...parts);

  window.dashAgGridComponentFunctions = {
    RunLink: ({ value, data }) => element("a", { href: `/runs/${data.id}`, title: value }, value),
    Status: ({ value, data }) =>
      element("span", { className: `badge ${value}`, title: data.message }, value),
    Method: ({ value, data }) =>
      element(
        "span",
        null,
        element("span", { className: "swatch", style: { background: data.colour } }),
        value,
      ),
    Tags: ({ value }) =>
      value.map((tag) =>
        element(
          "button",
          { key: tag, className: "badge", "data-set": JSON.stringify({ tag }) },
          tag,
        ),
      ),
  };

  window.dashAgGridFunctions = {
    keepServerOrder: (a, b, nodeA, nodeB, descending) =>
      (nodeA.data.position - nodeB.data.position) * (descending ? -1 : 1),
    openOnEnter({ event, data }) {
      if (event.key === "Enter") dash.address.go(`/runs/${data.id}`);
    },
  };

  dash.grid = {
    sorted(columns) {
      const column = columns?.find(({ sort }) => sort);
      if (!column) return;
      const params = new URLSearchParams(location.search);
      const sort = params.get("sort") ?? "created_at";
      const order = params.get("order") ?? "desc";
      if (column.colId !== sort || column.sort !== order) {
        dash.address.edit({ sort: column.colId, order: column.sort });
      }
    },
  };
})();
