// Ties the map, the panel, the search and the table together. `explorer` resolves once the map is drawn.
"use strict";

const explorer = unpack(document.getElementById("data").textContent).then(network => {
  const PAGE = 15, MOST_HITS = 5, { levels } = network, byId = id => document.getElementById(id);
  const [search, found, more, picker] = ["search", "found", "more", "level"].map(byId), body = document.querySelector("#communities tbody");
  let level = levels[network.own], matches = [], shown = 0, hits = new Set(), folded = null;
  const map = new NetworkMap(byId("map"), network, byId("status"));
  const panel = new Panel(byId("detail"), network, visit, node => hits.has(node));
  const steering = steer(map, choose, ({ community, node }) => community ? `${community.title}\n${counted(community.size, "member")}`
    : [network.names[node], ...map.level.communitiesOf(node).slice(0, 3).map(([each, strength]) => `${strength}% ${each.title}`)].join("\n"));

  function choose(chosen) {
    map.choose(chosen), panel.show(chosen, level), steering.fit(), steering.redraw();
    const key = chosen?.community && `${chosen.community.place} ${chosen.community.id}`;
    for (const each of document.querySelectorAll("[data-key]")) each.classList.toggle("chosen", each.dataset.key === key);
  }

  // Chooses, and flies there.
  function visit(chosen) {
    choose(chosen);
    if (!chosen) return;
    const { community, node } = chosen, near = 22;
    byId("frame").scrollIntoView({ block: "nearest" });
    steering.flyTo(community ? { x: community.x, y: community.y, scale: Math.min(Math.min(map.width, map.height) / 3 / community.radius, 2 * near) }
      : { x: network.x[node], y: network.y[node], scale: Math.max(map.view.scale, near) });
  }

  // To a level's place or, for "", to the one that suits the zoom.
  function switchTo(place) {
    map.fixed = place === "" ? null : levels[place], level = map.fixed ?? levels[network.own], picker.value = place;
    for (const each of document.querySelectorAll("[data-level]")) each.setAttribute("aria-pressed", each.dataset.level == level.place);
    list();
    choose(map.chosen?.community ? null : map.chosen);
  }

  function showMore() {
    for (const community of matches.slice(shown, shown += PAGE)) {
      const row = add(body, "tr", "", "community"), members = level.membersOf(community).map(([node]) => node);
      row.dataset.key = `${community.place} ${community.id}`;
      panel.link(add(row, "td"), community, `#${community.number}`);
      const cell = add(row, "td", "", "preview"), hitsFirst = new Set([...members.filter(node => hits.has(node)).slice(0, 12), ...members.slice(0, 12)]);
      add(cell, "b", community.title);
      add(cell, "span", [...hitsFirst].slice(0, 12).map(node => network.names[node]).join(", "), "note");
      add(row, "td", number(community.size), "number");
      if (byId("stability")) add(row, "td", community.stability?.toFixed(2), "number");
      row.addEventListener("click", () => visit({ community }));
    }
    more.hidden = shown >= matches.length;
  }

  // Fills the table, and returns the best match. A node with exactly that name or id wins over titles, and those over
  // nodes that only contain it.
  function list() {
    const fold = text => (/^[ -~]*$/.test(text) ? text : text.normalize("NFKD").replace(/\p{M}/gu, "")).toLowerCase();
    const query = fold(search.value.trim()), { communities } = level;
    const nodesThat = test => {
      folded ??= [...new Set([network.names, network.ids])].map(texts => texts.map(fold));
      return [...folded[0].keys()].filter(node => folded.some(texts => test(texts[node]))).sort((a, b) => network.degrees[b] - network.degrees[a]);
    };
    const titled = community => /^#\d+$/.test(query) ? community.number === Number(query.slice(1))
      : [community.title, ...community.marks.map(mark => mark[1])].some(text => fold(text).includes(query));
    const exact = query ? nodesThat(text => text === query) : [], nodes = exact.length || !query ? exact : nodesThat(text => text.includes(query));
    const named = query && !exact.length ? communities.filter(titled) : [];
    hits = new Set(nodes);
    matches = query ? [...new Set([...named, ...nodes.flatMap(node => [...rowOf(level.byNode, node)].map(id => communities[id]))])] : communities;
    found.textContent = `${query ? `${number(matches.length)} of ` : ""}${number(communities.length)} communities`;
    body.replaceChildren(), byId("hits").replaceChildren(), shown = 0;
    for (const node of nodes.slice(0, MOST_HITS)) panel.chip(byId("hits"), node);
    if (nodes.length > MOST_HITS) add(byId("hits"), "span", ` and ${number(nodes.length - MOST_HITS)} more`, "note");
    showMore();
    if (named.length && !(nodes.length && /^(around|includes) /.test(named[0].title))) return { community: named[0] };
    if (nodes.length || !query) return query ? { node: nodes[0] } : null;
    const elsewhere = levels.map(each => each.communities.find(titled)).findLast(Boolean);
    if (!elsewhere) add(byId("hits"), "span", "Nothing has that name.", "note");
    return elsewhere ? { community: elsewhere } : null;
  }

  picker.append(new Option("Level follows the zoom", ""));
  for (const each of levels.toReversed()) picker.append(new Option(`${each.name}: ${number(each.communities.length)} communities${each.remark}`, each.place));
  picker.hidden = levels.length < 2;
  picker.addEventListener("change", () => switchTo(picker.value));
  if (levels.length > 1) drawLevels(byId("levels"), levels, community => visit({ community }), switchTo);
  search.addEventListener("input", () => visit(list()));
  more.addEventListener("click", showMore);
  for (const button of document.querySelectorAll("[data-community]")) {
    button.addEventListener("click", () => visit({ community: levels[network.own].communities[button.dataset.community] }));
  }
  map.draw();
  switchTo("");
  return { network, map };
});
