// The table is complete without this. It adds sorting and filtering.
const table = document.getElementById("routes");
const rows = [...table.tBodies[0].rows];
const collator = new Intl.Collator(undefined, { numeric: true });

for (const heading of table.tHead.rows[0].cells) {
  const button = document.createElement("button");
  button.type = "button";
  button.textContent = heading.textContent;
  // Browsers leave buttons blank in a heading that repeats on each printed page.
  const printed = document.createElement("span");
  printed.className = "printed";
  printed.append(...heading.childNodes);
  heading.append(button, printed);
  button.addEventListener("click", () => sortBy(heading));
}

function sortBy(heading) {
  const numeric = heading.classList.contains("n");
  const before = heading.getAttribute("aria-sort");
  const descending = before ? before === "ascending" : numeric;
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
  const keyed = rows.map((row) => {
    const text = row.cells[heading.cellIndex].textContent.trim();
    return { row, key: numeric ? parseFloat(text.replaceAll(",", "").replace("−", "-")) : text };
  });
  const order = numeric ? (a, b) => a - b : collator.compare;
  // Empty cells go last either way.
  keyed.sort((a, b) => Number.isNaN(a.key) - Number.isNaN(b.key) || (descending ? -1 : 1) * order(a.key, b.key) || 0);
  for (const { row } of keyed) table.tBodies[0].append(row);
}

const search = document.getElementById("search");
const statusChoice = document.getElementById("status");

function filter() {
  const wanted = search.value.trim().toLowerCase();
  for (const row of rows) {
    const text = `${row.cells[0].textContent} ${row.lastElementChild.textContent}`.toLowerCase();
    row.hidden = !text.includes(wanted) || !["", row.dataset.status].includes(statusChoice.value);
  }
  document.getElementById("shown").textContent = `${rows.filter((row) => !row.hidden).length} of ${rows.length} routes`;
}

search.addEventListener("input", filter);
statusChoice.addEventListener("change", filter);
document.querySelector(".filters").hidden = false;
filter();
