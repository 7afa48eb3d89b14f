// The half of harness.py that runs in the page.
window.harness = (() => {
  const panel = () => window.jupyterapp?.shell.currentWidget;
  const kernel = () => panel()?.sessionContext?.session?.kernel;
  const shown = node => node.checkVisibility({ visibilityProperty: true });
  const all = (selector, root = document) => [...root.querySelectorAll(selector)].filter(shown);
  const watched = new WeakSet();
  let asked; // The harness's own request, whose errors it raises itself.
  const SLACK = 2; // Pixels, for rounding.

  const isReady = path =>
    panel()?.context?.path === path &&
    panel().context.isReady &&
    kernel()?.connectionStatus === 'connected' &&
    kernel().status === 'idle' &&
    !document.querySelector('#jupyterlab-splash');

  // Errors in callbacks and threads reach no cell, so listen to the kernel itself.
  function watch() {
    const session = panel().sessionContext;
    if (watched.has(session)) return;
    watched.add(session);
    session.iopubMessage.connect((_, { content, parent_header }) => {
      if (asked === parent_header.msg_id && content.traceback) return;
      if (content.traceback) reportTraceback(content.traceback.join('\n'));
      if (content.text?.includes('Traceback (most recent call last)')) reportTraceback(content.text);
    });
  }

  async function ask(code, answer) {
    const request = { code, user_expressions: { answer }, silent: true, stop_on_error: false };
    const future = kernel().requestExecute(request);
    asked = future.msg.header.msg_id;
    return (await future.done).content;
  }

  function select(index) {
    const notebook = panel().content;
    notebook.deselectAll();
    notebook.activeCellIndex = index < 0 ? notebook.widgets.length + index : index;
  }

  const sources = () => panel().content.widgets.map(cell => cell.model.sharedModel.getSource());

  // A progress bar never stops changing, hence the limit.
  async function settle() {
    let changed = Date.now();
    const limit = changed + 5000;
    const observer = new MutationObserver(() => (changed = Date.now()));
    observer.observe(panel().node, { subtree: true, childList: true, characterData: true });
    const drawing = () => all('.jp-RenderedVegaCommon5').some(n => !n.querySelector('.marks'));
    do await new Promise(done => setTimeout(() => requestAnimationFrame(done), 50));
    while ((drawing() || Date.now() - changed < 300) && Date.now() < limit);
    observer.disconnect();
  }

  // A widget may offer the traceback of the user's own model, but only in a fold.
  function brokenOutputs() {
    const unfolded = node =>
      all('details', node).reduce((text, fold) => text.replace(fold.innerText, ''), node.innerText);
    const signs = /Javascript Error|Failed to (load|create) (model|view)|Traceback \(most recent/;
    return all('.jp-Cell-outputArea').map(unfolded).filter(text => signs.test(text));
  }

  async function accessibilityProblems() {
    const { violations } = await axe.run('.sw-root', { resultTypes: ['violations'] });
    return violations
      .filter(({ impact }) => impact === 'serious' || impact === 'critical')
      .flatMap(({ id, nodes }) =>
        nodes.map(node => `${id}: ${node.html.slice(0, 200)} ${node.failureSummary}`)
      );
  }

  const describe = node =>
    `<${node.localName} class="${node.getAttribute('class') ?? ''}"> ` +
    JSON.stringify((node.innerText ?? '').slice(0, 60));

  function choiceIsCut(select) {
    const pen = document.createElement('canvas').getContext('2d');
    const style = getComputedStyle(select);
    pen.font = `${style.fontSize} ${style.fontFamily}`;
    const room = select.clientWidth - parseFloat(style.paddingLeft) - parseFloat(style.paddingRight);
    return pen.measureText(select.selectedOptions[0]?.text ?? '').width > room + SLACK;
  }

  // Tables and code may scroll sideways. Charts and controls must fit.
  function isCut(node) {
    if (node.matches('select')) return choiceIsCut(node);
    if (node.matches('input, textarea, option') || node.clientWidth <= 1) return false;
    const { overflowX, overflowY } = getComputedStyle(node);
    const hides = overflow => overflow === 'hidden' || overflow === 'clip';
    if (hides(overflowY) && node.scrollHeight > node.clientHeight + SLACK) return true;
    if (overflowX === 'visible' || node.scrollWidth <= node.clientWidth + SLACK) return false;
    const edge = node.getBoundingClientRect().right + SLACK;
    const wide = part => part === node || part.getBoundingClientRect().right > edge;
    const mayScroll = [node, ...all('table, pre', node)].filter(n => n.matches('table, pre'));
    return hides(overflowX) || !mayScroll.some(wide);
  }

  // The part of a box that its ancestors, up to the root, let be seen.
  function visiblePart({ left, right, top, bottom }, parent, root) {
    for (let node = parent; root.contains(node); node = node.parentElement) {
      if (getComputedStyle(node).overflow === 'visible') continue;
      const frame = node.getBoundingClientRect();
      [left, right] = [Math.max(left, frame.left), Math.min(right, frame.right)];
      [top, bottom] = [Math.max(top, frame.top), Math.min(bottom, frame.bottom)];
    }
    return { left, right, top, bottom };
  }

  // The boxes of all lines of text, controls and charts.
  function inkedBoxes(root) {
    const boxes = [];
    for (const node of [root, ...all(':not(svg *, option, textarea *)', root)]) {
      if (node.matches('input, select, textarea, canvas, svg, img')) {
        boxes.push({ node, ...visiblePart(node.getBoundingClientRect(), node.parentElement, root) });
        continue;
      }
      for (const text of node.childNodes) {
        if (text.nodeType !== Node.TEXT_NODE || !text.data.trim()) continue;
        if (node.matches('details:not([open])')) continue;
        const range = document.createRange();
        range.selectNode(text);
        for (const line of range.getClientRects()) {
          boxes.push({ node, ...visiblePart(line, node, root) });
        }
      }
    }
    return boxes.filter(box => box.right - box.left > SLACK && box.bottom - box.top > SLACK);
  }

  const overlap = (a, b) =>
    Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2 * SLACK &&
    Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2 * SLACK;

  function layoutProblems() {
    const problems = new Set();
    for (const root of all('.sw-root:not(.sw-root *)')) {
      for (const node of [root, ...all(':not(svg *)', root)].filter(isCut)) {
        problems.add(`Cut off (${node.scrollWidth} px in ${node.clientWidth}): ${describe(node)}`);
      }
      const edge = root.closest('.jp-OutputArea-child').getBoundingClientRect().right;
      const boxes = inkedBoxes(root);
      boxes.forEach((box, index) => {
        if (box.right > edge + SLACK) problems.add(`Sticks out: ${describe(box.node)}`);
        for (const other of boxes.slice(0, index)) {
          if (other.node !== box.node && overlap(box, other)) {
            problems.add(`Overlap: ${describe(box.node)} and ${describe(other.node)}`);
          }
        }
      });
    }
    return [...problems];
  }

  return {
    accessibilityProblems, ask, brokenOutputs, isReady, layoutProblems, panel, select, settle,
    sources, watch
  };
})();
