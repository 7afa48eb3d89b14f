// Gathers the template notebooks into one file, which the plugin imports.
import { readFileSync, readdirSync, writeFileSync } from 'node:fs';

const folder = new URL('../notebooks/templates/', import.meta.url);
// From the most guided to the most special. Any others follow by name.
const first = ['wizard', 'terminating', 'steady-state', 'optimization', 'selection'];
const found = readdirSync(folder)
  .filter(file => file.endsWith('.ipynb'))
  .map(file => file.replace(/\.ipynb$/, ''))
  .sort();

const templates = [...new Set([...first, ...found])].map(kind => {
  const notebook = JSON.parse(readFileSync(new URL(`${kind}.ipynb`, folder), 'utf8'));
  const { title, description } = notebook.metadata.simwidgets;
  return { kind, title, description, notebook };
});
writeFileSync(new URL('src/templates.json', import.meta.url), JSON.stringify(templates));
