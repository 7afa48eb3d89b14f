// ipywidgets can't set ARIA attributes, so this reads them off our classes.
const set = (node, name, value) => {
  if (node.getAttribute(name) !== value) node.setAttribute(name, value);
};

function describe(root) {
  for (const field of root.querySelectorAll(".sw-field")) {
    const label = field.querySelector(".sw-label")?.textContent.trim();
    if (!label) continue;
    for (const group of field.querySelectorAll(".widget-radio-box")) {
      set(group, "role", "radiogroup");
      set(group, "aria-label", label);
      // A shared name lets the arrow keys move among the buttons.
      group.dataset.name ??= `sw-${Math.random()}`;
      for (const radio of group.querySelectorAll("input")) set(radio, "name", group.dataset.name);
    }
    for (const input of field.querySelectorAll("input:not([type=radio]), select, textarea")) {
      set(input, "aria-label", label);
    }
  }
  // Vega gives a layer with no marks the role of a picture, and no name.
  for (const layer of root.querySelectorAll("g[role=graphics-symbol]:empty")) {
    layer.removeAttribute("role");
  }
  for (const [selector, attribute, state] of [
    [".sw-fold-handle", "aria-expanded", "sw-open"],
    [".sw-tab", "aria-pressed", "sw-selected"],
    [".sw-step", "aria-current", "sw-selected"],
  ]) {
    for (const node of root.querySelectorAll(selector)) {
      set(node, attribute, String(node.classList.contains(state)));
    }
  }
}

function attend(root, signal) {
  // JupyterLab would take Enter, arrows and letters as commands on the cell.
  const keepKeys = (event) => {
    const forNotebook = event.ctrlKey || event.metaKey || (event.shiftKey && event.key === "Enter");
    event.target.toggleAttribute("data-lm-suppress-shortcuts", !forNotebook);
  };
  root.addEventListener("keydown", keepKeys, { capture: true, signal });

  let pressed = null;
  const onClick = (event) => {
    // The second click of a double click would press whatever the first one brought up.
    if (event.detail > 1 && event.target.closest(".sw-primary")) event.stopPropagation();
    // A press from the keyboard has no click count.
    pressed = event.detail === 0 ? event.target.closest(".sw-primary") : null;
    event.target.closest(".sw-check .sw-label")?.parentNode.querySelector("input")?.click();
  };
  root.addEventListener("click", onClick, { capture: true, signal });

  let waiting = false;
  const refresh = () => {
    waiting = false;
    describe(root);
    // A disabled button loses the focus: hand it back when the work ends.
    const lost = !document.activeElement?.matches("input, select, textarea, button, summary, .cm-content");
    if (pressed?.isConnected && !pressed.disabled && lost) pressed.focus({ preventScroll: true });
  };
  const observer = new MutationObserver(() => {
    if (!waiting) setTimeout(refresh, 30);
    waiting = true;
  });
  observer.observe(root, { subtree: true, childList: true, attributeFilter: ["class", "disabled"] });
  signal.addEventListener("abort", () => observer.disconnect());
  document.addEventListener("pointerdown", () => (pressed = null), { signal });
  refresh();
}

export default {
  render({ el }) {
    const life = new AbortController();
    // The element is rendered before it is put into its box.
    const timer = setInterval(() => {
      const root = el.closest(".sw-root");
      if (!root) return;
      clearInterval(timer);
      attend(root, life.signal);
    }, 20);
    return () => {
      clearInterval(timer);
      life.abort();
    };
  },
};
