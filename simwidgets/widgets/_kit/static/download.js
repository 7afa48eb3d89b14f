export default {
  render({ model, el }) {
    const asker = Math.random();
    const button = Object.assign(document.createElement("button"), {
      className: "jupyter-button sw-button",
      textContent: model.get("label"),
    });
    button.addEventListener("click", () => model.send({ asker }));
    model.on("msg:custom", (reply, buffers) => {
      // Every view of the widget hears the reply, and only one should save.
      if (reply.asker !== asker) return;
      const href = URL.createObjectURL(new Blob(buffers));
      Object.assign(document.createElement("a"), { href, download: reply.name }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60000);
    });
    el.append(button);
  },
};
