// Writes a slider's value to the address when it is released, or moved by a key.
//
// Mantine's own "mouseup" mode leaves the thumb standing still during a drag, so sliders run in
// "drag" mode with no callback attached, and their release is noticed here.
(() => {
  const dash = (window.dash_clientside ??= {});
  const LOG_OFF = -9;
  const powerOfTen = (power) => (power <= LOG_OFF ? "0" : (10 ** power).toExponential(0));
  (window.dashMantineFunctions ??= {}).powerOfTen = powerOfTen;

  const values = (slider) =>
    [...slider.querySelectorAll("input[type=hidden]")].map(({ value }) => Number(value));

  let unsettled = 0;
  for (const type of ["pointerdown", "pointermove", "keydown"]) {
    const note = () => {
      unsettled += 1;
      requestAnimationFrame(() => setTimeout(() => (unsettled -= 1)));
    };
    addEventListener(type, note, { capture: true });
  }

  // Writes whichever thumbs have moved by the time that `ended` resolves.
  async function watch(slider, ended, options) {
    const before = values(slider);
    await ended;
    // Mantine applies a movement in the next frame.
    if (unsettled) await new Promise(requestAnimationFrame);
    const keys = slider.dataset.keys.split(" ");
    const spell = "log" in slider.dataset ? powerOfTen : (value) => String(+value.toPrecision(12));
    const moved = values(slider).flatMap((value, thumb) =>
      value === before[thumb] ? [] : [[keys[thumb], spell(value)]],
    );
    if (moved.length) dash.address.edit(Object.fromEntries(moved), { ...options, hurry: true });
  }

  const release = () =>
    new Promise((resolve) => {
      for (const type of ["pointerup", "pointercancel"])
        addEventListener(type, resolve, { once: true });
    });

  function on(type, handle) {
    const listener = (event) => {
      const slider = event.target.closest?.("[data-keys]");
      if (slider) handle(slider, event);
    };
    document.addEventListener(type, listener, { capture: true });
  }
  // connection.js holds answers back until this settles, or one could snatch the thumb away.
  dash.sliders = { gesture: null };
  on("pointerdown", (slider) => (dash.sliders.gesture = watch(slider, release())));
  on("keydown", (slider, { repeat }) => watch(slider, null, { replace: repeat }));
})();
