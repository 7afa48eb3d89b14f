import { Dialog, showDialog } from '@jupyterlab/apputils';
import { Widget } from '@lumino/widgets';

import templates from './templates.json';

export type Template = (typeof templates)[number];

class TemplateChooser extends Widget implements Dialog.IBodyWidget<Template> {
  constructor() {
    super();
    this.node.setAttribute('role', 'radiogroup');
    this.node.setAttribute('aria-label', 'Template');
    this.node.append(...templates.map(choice));
  }

  getValue(): Template {
    return templates[[...this.node.querySelectorAll('input')].findIndex(radio => radio.checked)];
  }
}

function choice({ title, description }: Template, index: number): HTMLElement {
  const radio = element('input', 'flex: none; margin: 2px 0 0; appearance: auto; height: auto');
  Object.assign(radio, { type: 'radio', name: 'simwidgets-template', checked: index === 0 });
  const words = element(
    'span',
    'line-height: 1.4',
    element('b', 'display: block; color: var(--jp-ui-font-color0)', title),
    description
  );
  const style = 'display: flex; align-items: start; gap: 10px; padding: 6px 4px; max-width: 36em';
  return element('label', `${style}; cursor: pointer`, radio, words);
}

function element(tag: string, style: string, ...children: (Node | string)[]): HTMLElement {
  const node = document.createElement(tag);
  node.style.cssText = style;
  node.append(...children);
  return node;
}

/** Asks which template to start from. Gives null if the user cancels. */
export async function chooseTemplate(): Promise<Template | null> {
  const { value } = await showDialog({
    title: 'New simulation study',
    body: new TemplateChooser(),
    focusNodeSelector: 'input',
    buttons: [Dialog.cancelButton(), Dialog.okButton({ label: 'Create' })]
  });
  return value;
}
