export default {
  render({ model, el }) {
    const button = Object.assign(document.createElement("button"), {
      className: "jupyter-button sw-button sw-insert",
      textContent: "Insert as code",
    });
    const note = Object.assign(document.createElement("div"), { className: "sw-hint", role: "status" });
    const box = Object.assign(document.createElement("textarea"), {
      className: "sw-copy",
      readOnly: true,
      hidden: true,
      rows: 6,
      ariaLabel: "Code to copy",
    });
    button.addEventListener("click", async () => {
      const code = model.get("code");
      const request = new CustomEvent("simwidgets:insert-code", {
        bubbles: true,
        cancelable: true,
        detail: { code },
      });
      // The plugin cancels the event to say that it made the cell.
      if (!button.dispatchEvent(request)) return;
      Object.assign(box, { value: code, hidden: false }).select();
      note.textContent = "Copy this into a new cell.";
      try {
        await navigator.clipboard.writeText(code);
        note.textContent = "Copied. Paste it into a new cell.";
      } catch {
        // The code is selected, for Ctrl-C.
      }
    });
    model.on("change:code", () => {
      box.hidden = true;
      note.textContent = "";
    });
    el.classList.add("sw-insert-area");
    el.append(button, note, box);
  },
};
