// The searchable table. Labels reach the page through textContent alone, so they stay text.
"use strict";
const PAGE = 20;
const data = JSON.parse(document.getElementById("data").textContent);
const communities = data.communities.map(([size, shared, columns, members, strengths], id) => (
  { id, size, shared, columns, members: members.map(String), strengths }
));
const [search, found, more] = ["search", "found", "more"].map(id => document.getElementById(id));
const body = document.querySelector("#communities tbody");
let matches = [], shown = 0, isHit = () => false;

function add(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

function toggle(row, community) {
  const open = row.nextSibling?.className === "members";
  row.querySelector("button").setAttribute("aria-expanded", !open);
  if (open) return row.nextSibling.remove();
  const details = add(body, "tr", "", "members"), cell = add(details, "td");
  cell.colSpan = row.cells.length;
  community.members.forEach((member, place) => {
    add(add(cell, "span", member, isHit(member) ? "member hit" : "member"), "small", `${community.strengths[place]}%`);
  });
  const rest = community.size - community.members.length;
  if (rest) add(cell, "span", ` and ${rest.toLocaleString("en")} more`, "note");
  row.after(details);
}

function showMore() {
  for (const community of matches.slice(shown, shown += PAGE)) {
    const row = add(body, "tr", "", "community"), button = add(add(row, "td"), "button", "", "id");
    add(button, "i").style.background = data.palette[community.id % data.palette.length];
    button.append(String(community.id));
    for (const value of [community.size, community.shared, ...community.columns]) {
      add(row, "td", value.toLocaleString("en"), "number");
    }
    const hitsFirst = new Set([...community.members.filter(isHit), ...community.members]);
    add(row, "td", [...hitsFirst].slice(0, 14).join(", "), "preview");
    row.addEventListener("click", () => toggle(row, community));
  }
  more.hidden = shown >= matches.length;
}

// A member with exactly that name wins over those that only contain it.
function refresh() {
  const query = search.value.trim().toLowerCase();
  const holding = test => communities.filter(community => community.members.some(isHit = test));
  matches = query ? holding(member => member.toLowerCase() === query) : communities;
  if (!query || (!matches.length && /^#\d+$/.test(query))) {
    isHit = () => false;
    matches = communities.filter(community => !query || community.id === Number(query.slice(1)));
  } else if (!matches.length) {
    matches = holding(member => member.toLowerCase().includes(query));
  }
  found.textContent = `${matches.length.toLocaleString("en")} of ${communities.length.toLocaleString("en")}`;
  body.replaceChildren();
  shown = 0;
  showMore();
}

search.addEventListener("input", refresh);
more.addEventListener("click", showMore);
for (const button of document.querySelectorAll("[data-community]")) {
  button.addEventListener("click", () => {
    search.value = `#${button.dataset.community}`;
    refresh();
    body.firstChild?.click();
    search.scrollIntoView();
  });
}
refresh();
