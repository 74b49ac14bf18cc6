/** Runs in the page: choosing panels, sorting and opening rankings, and saving figures. */
export const SCRIPT = `{
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const chosen = { trace: '0', policy: '0', by: '0' };
for (const { dataset } of all('.chooser')) chosen[dataset.chooses] = dataset.first;

function showChosen() {
  for (const panel of all('.panel')) {
    panel.hidden = Object.keys(chosen).some((kind) => (panel.dataset[kind] ?? chosen[kind]) !== chosen[kind]);
  }
  for (const button of all('.chooser button')) {
    button.setAttribute('aria-pressed', button.value === chosen[button.closest('.chooser').dataset.chooses]);
  }
}

function choose(button) {
  // Panels above change in height, and the button must stay under the pointer.
  const top = button.getBoundingClientRect().top;
  chosen[button.closest('.chooser').dataset.chooses] = button.value;
  showChosen();
  scrollBy(0, button.getBoundingClientRect().top - top);
}

function sort(heading) {
  const table = heading.closest('table');
  const column = heading.cellIndex;
  const was = heading.getAttribute('aria-sort');
  const down = was ? was === 'ascending' : column > 0;
  for (const other of heading.parentNode.cells) other.removeAttribute('aria-sort');
  heading.setAttribute('aria-sort', down ? 'descending' : 'ascending');
  const cell = (body) => body.rows[0].cells[column];
  const order = (a, b) =>
    column > 0 ? a.dataset.value - b.dataset.value : a.textContent.localeCompare(b.textContent, 'en', { numeric: true });
  table.tFoot.before(...[...table.tBodies].sort((a, b) => order(cell(a), cell(b)) * (down ? -1 : 1)));
}

function toggle(row) {
  const details = row.nextElementSibling;
  details.hidden = !details.hidden;
  row.querySelector('.opener').setAttribute('aria-expanded', !details.hidden);
}

function save(button) {
  const figure = button.closest('figure');
  const kind = button.dataset.save;
  const text = kind === 'csv' ? figure.dataset.csv : new XMLSerializer().serializeToString(figure.querySelector('svg'));
  const link = document.createElement('a');
  link.href = URL.createObjectURL(new Blob([text], { type: kind === 'csv' ? 'text/csv' : 'image/svg+xml' }));
  link.download = figure.dataset.name + '.' + kind;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

const on = (selector, act) => all(selector).forEach((each) => each.addEventListener('click', () => act(each)));
on('.chooser button', choose);
on('.ranking > thead th', sort);
on('.ranking > tbody > tr:first-child', toggle);
on('.saves button', save);
for (const drawing of all('.drawing')) {
  drawing.addEventListener('mouseover', ({ target }) => (drawing.title = target.getAttribute('aria-label') ?? ''));
}
showChosen();
}`;
