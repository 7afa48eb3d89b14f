import { ILabShell, JupyterFrontEnd, JupyterFrontEndPlugin } from '@jupyterlab/application';
import { ICommandPalette, showErrorMessage } from '@jupyterlab/apputils';
import { IDefaultFileBrowser } from '@jupyterlab/filebrowser';
import { ILauncher } from '@jupyterlab/launcher';
import { INotebookTracker } from '@jupyterlab/notebook';
import { LabIcon } from '@jupyterlab/ui-components';

import { chooseTemplate, Template } from './template-chooser';

const COMMAND = 'simwidgets:new-study';

// The points of a central composite design.
const icon = new LabIcon({
  name: 'simwidgets:study',
  svgstr: `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24" width="16">
    <path d="M6 6h12v12H6zM12 2v20M2 12h20" fill="none" stroke="#9e9e9e" stroke-width=".8"/>
    <g stroke-width="4" stroke-linecap="round">
      <path d="M6 6h0M18 6h0M6 18h0M18 18h0M12 2h0M12 22h0M2 12h0M22 12h0" stroke="#2196f3"/>
      <path d="M12 12h0" stroke="#f57c00"/>
    </g>
  </svg>`
});

/** Saves the template in the folder under a name that is free, and gives its path. */
async function create(app: JupyterFrontEnd, folder: string, template: Template): Promise<string> {
  const { contents } = app.serviceManager;
  const files: { name: string }[] = (await contents.get(folder)).content;
  const taken = new Set(files.map(file => file.name.toLowerCase()));
  let name = 'study.ipynb';
  for (let number = 2; taken.has(name); number++) {
    name = `study-${number}.ipynb`;
  }
  // Saving would replace a file that has just appeared, but the server refuses to rename over one.
  const { path } = await contents.newUntitled({ path: folder, type: 'notebook' });
  await contents.save(path, { type: 'notebook', format: 'json', content: template.notebook });
  return contents.rename(path, path.replace(/[^/:]*$/, name)).then(
    renamed => renamed.path,
    () => path
  );
}

/** The Launcher card and the palette command that start a study from a template. */
export const newStudy: JupyterFrontEndPlugin<void> = {
  id: 'simwidgets-extension:new-study',
  description: 'Opens a new simulation study from a template.',
  autoStart: true,
  requires: [INotebookTracker],
  optional: [ILabShell, IDefaultFileBrowser, ILauncher, ICommandPalette],
  activate: (
    app,
    notebooks: INotebookTracker,
    lab: ILabShell | null,
    browser: IDefaultFileBrowser | null,
    launcher: ILauncher | null,
    palette: ICommandPalette | null
  ) => {
    // A page of Notebook 7 shows one notebook, and no folder but that notebook's.
    const currentFolder = () =>
      !lab && notebooks.currentWidget
        ? notebooks.currentWidget.context.path.replace(/\/?[^/:]*$/, '')
        : (browser?.model.path ?? '');

    app.commands.addCommand(COMMAND, {
      label: args => (args.isPalette ? 'New Simulation Study…' : 'Simulation Study'),
      caption: 'Design and analyze a simulation experiment',
      icon: args => (args.isPalette ? undefined : icon),
      execute: async args => {
        const template = await chooseTemplate();
        if (!template) {
          return;
        }
        try {
          const folder = typeof args.cwd === 'string' ? args.cwd : currentFolder();
          const path = await create(app, folder, template);
          return await app.commands.execute('docmanager:open', { path, factory: 'Notebook' });
        } catch (error) {
          await showErrorMessage('The study could not be created', error as Error);
        }
      }
    });
    // Among notebooks, a card shows its kernel's picture instead of its command's icon.
    const kernelIconUrl = `data:image/svg+xml,${encodeURIComponent(icon.svgstr)}`;
    launcher?.add({ command: COMMAND, category: 'Notebook', rank: 100, kernelIconUrl });
    palette?.addItem({ command: COMMAND, category: 'Simulation', args: { isPalette: true } });
  }
};
