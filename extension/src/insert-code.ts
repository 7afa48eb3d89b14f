import { JupyterFrontEndPlugin } from '@jupyterlab/application';
import { INotebookTracker } from '@jupyterlab/notebook';

/** Answers a widget's "Insert as code" with a new cell below the one that holds the widget. */
export const insertCode: JupyterFrontEndPlugin<void> = {
  id: 'simwidgets-extension:insert-code',
  description: "Inserts a widget's code as a new cell.",
  autoStart: true,
  requires: [INotebookTracker],
  activate: (_, notebooks: INotebookTracker) => {
    document.addEventListener('simwidgets:insert-code', event => {
      const source: unknown = (event as CustomEvent).detail?.code;
      const button = event.target as Node;
      const notebook = notebooks.find(panel => panel.node.contains(button))?.content;
      const holder = notebook?.widgets.findIndex(cell => cell.node.contains(button)) ?? -1;
      // Left unanswered, as in a console, the widget offers the code to copy.
      if (typeof source !== 'string' || !notebook?.model || holder < 0) {
        return;
      }
      event.preventDefault();
      const cell = { cell_type: 'code', source, metadata: { trusted: true } };
      notebook.model.sharedModel.insertCell(holder + 1, cell);
      notebook.deselectAll();
      notebook.activeCellIndex = holder + 1;
      notebook.activate();
      void notebook.scrollToItem(holder + 1).catch(() => undefined);
    });
  }
};
