// The explorer. Users' text reaches the page through textContent alone, so it stays text.
"use strict";
const PAGE = 15, SHOWN_MEMBERS = 80;
const data = JSON.parse(document.getElementById("data").textContent);
const nodes = data.nodes.map(each => typeof each === "string" ? { name: each, id: each } : { name: each[0], id: each[1] });
const levels = data.levels.map((level, place) => ({
  ...level,
  communities: level.communities.map(([size, shared, title, marks, overlaps, parent, columns, members, strengths, edges], id) => (
    { id, number: data.ids?.[id] ?? id, place, size, shared, title, marks, overlaps, parent, columns, strengths, edges, members: members.map(at => nodes[at]) }
  )),
}));
const [search, found, more, detail] = ["search", "found", "more", "detail"].map(id => document.getElementById(id));
const body = document.querySelector("#communities tbody");
const number = value => value.toLocaleString("en");
const colour = community => data.palette[community.number % data.palette.length];
let place = data.own, chosen = null, matches = [], shown = 0, isHit = () => false;

function add(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

function addLink(parent, community, text = community.title) {
  const button = add(parent, "button", "", "id");
  add(button, "i").style.background = colour(community);
  button.append(text);
  button.addEventListener("click", event => (event.stopPropagation(), choose(community)));
  return button;
}

function addLinks(heading, communities, remark) {
  if (!communities.length) return;
  add(detail, "h4", heading);
  const list = add(detail, "p", "", "links");
  for (const community of communities.slice(0, 12)) addLink(list, community, `#${community.number} ${community.title} (${remark(community)})`);
  if (communities.length > 12) add(list, "span", `and ${number(communities.length - 12)} more`, "note");
}

function addMembers(community, most) {
  const list = add(detail, "p", "", "members");
  community.members.forEach((member, at) => {
    if (at >= most && !isHit(member)) return;
    const chip = add(list, "span", member.name, isHit(member) ? "member hit" : "member");
    chip.title = `${member.id}: strength ${community.strengths[at]}%`;
    add(chip, "small", `${community.strengths[at]}%`);
  });
  if (community.members.length > most) {
    add(list, "button", `Show all ${number(community.members.length)}`).addEventListener("click", () => {
      list.replaceWith(addMembers(community, Infinity));
    });
  } else if (community.size > community.members.length) {
    add(list, "span", ` and ${number(community.size - community.members.length)} more`, "note");
  }
  return list;
}

function showDetail() {
  detail.replaceChildren();
  for (const each of document.querySelectorAll("[data-key]")) {
    each.classList.toggle("chosen", each.dataset.key === `${chosen?.place} ${chosen?.id}`);
  }
  if (!chosen) return add(detail, "p", "Click a community to see what it is.", "note");
  const community = chosen, { communities } = levels[place];
  add(detail, "h3", community.title).style.borderColor = colour(community);
  const figures = community.columns.map((value, at) => `, ${data.columns[at]} ${number(value)}`).join("");
  add(detail, "p", `Community #${community.number}: ${number(community.size)} members, ${number(community.shared)} of them also in another${figures}.`, "note");
  if (community.marks.length) {
    const table = add(detail, "table", "", "marks");
    for (const [attribute, value, text] of community.marks) {
      const row = add(table, "tr");
      add(row, "td", attribute, "note"), add(row, "th", value), add(row, "td", text);
    }
  }
  if (community.edges) drawCommunity(add(detail, "figure"), community, isHit);
  add(detail, "h4", `Members, ${community.edges ? "the most central" : "the strongest"} first, with their strengths`);
  addMembers(community, SHOWN_MEMBERS);
  const common = new Map(community.overlaps.filter(([id]) => communities[id]));
  addLinks("Overlaps with", [...common.keys()].map(id => communities[id]), other => `${number(common.get(other.id))} in common`);
  const size = other => `${number(other.size)} members`;
  addLinks("Part of", [levels[place + 1]?.communities[community.parent]].filter(Boolean), size);
  addLinks("Made of", levels[place - 1]?.communities.filter(other => other.parent === community.id) ?? [], size);
}

function choose(community) {
  if (community.place !== place) switchTo(community.place);
  chosen = community;
  showDetail();
  detail.scrollTop = 0;
  detail.scrollIntoView({ block: "nearest" });
}

function switchTo(next) {
  place = next, chosen = null;
  for (const each of document.querySelectorAll("[data-level]")) each.setAttribute("aria-pressed", each.dataset.level == place);
  refresh();
}

function showMore() {
  for (const community of matches.slice(shown, shown += PAGE)) {
    const row = add(body, "tr", "", "community");
    row.dataset.key = `${community.place} ${community.id}`;
    addLink(add(row, "td"), community, `#${community.number}`);
    const cell = add(row, "td", "", "preview"), hitsFirst = new Set([...community.members.filter(isHit), ...community.members.slice(0, 8)]);
    add(cell, "b", community.title);
    add(cell, "span", [...hitsFirst].slice(0, 8).map(member => member.name).join(", "), "note");
    add(row, "td", number(community.size), "number");
    row.addEventListener("click", () => choose(community));
  }
  more.hidden = shown >= matches.length;
}

// A member with exactly that name or id wins over those that only contain it, and over titles.
function refresh() {
  const fold = text => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const query = fold(search.value.trim()), { communities, count } = levels[place];
  const holding = test => {
    const hits = new Set(nodes.filter(node => test(node.folded ??= fold(node.name)) || test(node.foldedId ??= fold(node.id))));
    isHit = member => hits.has(member);
    return community => community.members.some(isHit);
  };
  isHit = () => false;
  matches = query ? communities.filter(holding(text => text === query)) : communities;
  if (!matches.length && /^#\d+$/.test(query)) {
    matches = communities.filter(community => community.number === Number(query.slice(1)));
  } else if (!matches.length) {
    const holds = holding(text => text.includes(query));
    const titled = community => [community.title, ...community.marks.map(mark => mark[1])].some(text => fold(text).includes(query));
    matches = [...new Set([...communities.filter(titled), ...communities.filter(holds)])];
  }
  found.textContent = query ? `${number(matches.length)} of ${number(count)} communities` : `${number(count)} communities`;
  if (communities.length < count) found.textContent += `; the page holds the ${number(communities.length)} largest`;
  body.replaceChildren();
  shown = 0;
  showMore();
  chosen = matches.includes(chosen) ? chosen : matches[0];
  showDetail();
}

if (levels.length > 1) drawLevels(document.getElementById("levels"), levels, colour, choose, switchTo);
search.addEventListener("input", refresh);
more.addEventListener("click", showMore);
for (const button of document.querySelectorAll("[data-community]")) {
  button.addEventListener("click", () => {
    const community = levels[data.own].communities[button.dataset.community];
    if (community) choose(community);
  });
}
switchTo(place);
