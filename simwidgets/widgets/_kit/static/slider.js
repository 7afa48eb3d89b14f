const PAUSE_MS = 200;

export default {
  render({ model, el }) {
    const label = Object.assign(document.createElement("label"), { className: "sw-slider" });
    const name = Object.assign(document.createElement("span"), { className: "sw-label" });
    const input = Object.assign(document.createElement("input"), { type: "range" });
    const readout = document.createElement("span");
    label.append(name, input, readout);
    el.append(label);

    let timer = null;
    const read = () => {
      const own = Number(input.value).toLocaleString("en-US", { maximumSignificantDigits: 7 });
      readout.textContent = input.ariaValueText = model.get("readout") || own;
    };
    const show = () => {
      name.textContent = input.ariaLabel = model.get("label");
      Object.assign(input, { min: model.get("low"), max: model.get("high"), step: model.get("step") });
      if (timer === null) input.value = model.get("value");
      read();
    };
    input.addEventListener("input", () => {
      read();
      timer ??= setTimeout(() => {
        timer = null;
        model.set("value", Number(input.value));
        model.save_changes();
      }, PAUSE_MS);
    });
    for (const trait of ["label", "readout", "value", "low", "high", "step"]) {
      model.on(`change:${trait}`, show);
    }
    show();
  },
};
