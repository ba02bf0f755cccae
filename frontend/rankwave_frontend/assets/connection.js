// Holds Dash's requests while the server is away, says so, and sends them again when it is back.
(() => {
  const RETRY_MS = 1500;
  const AWAY = [502, 503, 504];
  const send = window.fetch.bind(window);
  let recovery = null;

  async function awaitServer() {
    document.body.classList.add("disconnected");
    for (let back = false; !back;) {
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      back = await send("/api/v1/health").then(
        ({ ok }) => ok,
        () => false,
      );
    }
    document.body.classList.remove("disconnected");
    recovery = null;
  }

  window.fetch = async (resource, options) => {
    if (!String(resource).includes("_dash-update-component")) return send(resource, options);
    for (;;) {
      const response = await send(resource, options).catch(() => null);
      await dash_clientside.sliders.gesture;
      if (response?.status === 401) {
        // The sign-in has ended. The server sends a reload to its form, and then back here.
        location.reload();
        return new Promise(() => {});
      }
      if (response && !AWAY.includes(response.status)) return response;
      await (recovery ??= awaitServer());
    }
  };
})();
