// Jupyter's server drops the connection on a message over 10 MB.
const PART_BYTES = 2 ** 20;

export default {
  render({ model, el }) {
    const input = Object.assign(document.createElement("input"), { type: "file", hidden: true });
    const button = Object.assign(document.createElement("button"), {
      className: "jupyter-button sw-button",
      textContent: model.get("label"),
    });
    button.addEventListener("click", () => input.click());
    input.addEventListener("change", async () => {
      const [file] = input.files;
      if (!file) return;
      const { name, size } = file;
      // Of a file that is too large, only the size is sent, for the kernel to refuse.
      const end = size > model.get("most") ? 0 : size;
      let start = 0;
      do {
        const part = await file.slice(start, Math.min(start + PART_BYTES, end)).arrayBuffer();
        model.send({ name, size, start }, undefined, [part]);
        start += PART_BYTES;
      } while (start < end);
      input.value = ""; // So that the same file can be chosen again.
    });
    el.append(button, input);
  },
};
