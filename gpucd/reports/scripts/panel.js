// The panel beside the map: what a community or a node is. Users' text reaches it through textContent alone.
"use strict";

const SHOWN_NODES = 80, MORE_NODES = 1000;
const number = value => value.toLocaleString("en");
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const membership = (strength, stability) => `${strength}%${stability === undefined ? "" : ` · ${stability.toFixed(2)}`}`;

function add(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

class Panel {
  // `visit` is called on a { community } or a { node } that is clicked, and `isHit` tells the nodes that were searched for.
  constructor(element, network, visit, isHit) { Object.assign(this, { element, network, visit, isHit }); }

  link(parent, community, text = community.title) {
    const button = add(parent, "button", "", "id");
    add(button, "i").style.background = community.colour;
    button.append(text);
    button.addEventListener("click", event => (event.stopPropagation(), this.visit({ community })));
  }

  chip(parent, node, strength, stability) {
    const chip = add(parent, "button", this.network.names[node], this.isHit(node) ? "member hit" : "member");
    chip.title = this.network.ids[node];
    if (strength !== undefined) add(chip, "small", membership(strength, stability));
    chip.addEventListener("click", () => this.visit({ node }));
  }

  // Of pairs of a community and a remark.
  links(heading, pairs) {
    if (!pairs.length) return;
    add(this.element, "h4", heading);
    const list = add(this.element, "p", "", "links");
    for (const [community, remark] of pairs.slice(0, 12)) this.link(list, community, `#${community.number} ${community.title} (${remark})`);
    if (pairs.length > 12) add(list, "span", `and ${number(pairs.length - 12)} more`, "note");
  }

  // Of nodes, each perhaps with its strength and its stability.
  chips(pairs, most = SHOWN_NODES) {
    const list = add(this.element, "p", "", "members");
    for (const pair of [...pairs.slice(0, most), ...pairs.slice(most).filter(([node]) => this.isHit(node)).slice(0, SHOWN_NODES)]) this.chip(list, ...pair);
    if (pairs.length > most) {
      add(list, "button", `Show more of ${number(pairs.length)}`).addEventListener("click", () => list.replaceWith(this.chips(pairs, most + MORE_NODES)));
    }
    return list;
  }

  table(rows) {
    const table = add(this.element, "table", "", "marks");
    for (const [name, value, text] of rows) {
      const row = add(table, "tr");
      add(row, "td", name, "note"), add(row, "th", value);
      if (text) add(row, "td", text);
    }
  }

  show(chosen, level) {
    const { element } = this;
    element.replaceChildren();
    element.hidden = !chosen;
    if (!chosen) return;
    Object.assign(add(element, "button", "×"), { id: "close", ariaLabel: "Close" }).addEventListener("click", () => this.visit(null));
    chosen.community ? this.showCommunity(chosen.community) : this.showNode(chosen.node, level);
    element.scrollTop = 0;
  }

  showCommunity(community) {
    const { element, network } = this, { levels } = network, level = levels[community.place], members = level.membersOf(community);
    const common = new Map(), shared = members.filter(([node]) => rowOf(level.byNode, node).length > 1);
    for (const [node] of shared) for (const other of rowOf(level.byNode, node)) common.set(other, (common.get(other) ?? 0) + 1);
    common.delete(community.id);
    add(element, "h3", community.title).style.borderColor = community.colour;
    const figures = Object.entries(community.place === network.own ? network.columns : {}).map(([name, values]) => `, ${name} ${number(values[community.id])}`);
    if (community.stability !== undefined) figures.push(`, stability ${community.stability.toFixed(2)}`);
    const among = members.length < community.size ? `of the ${number(members.length)} on this page` : "of them";
    add(element, "p", `Community #${community.number}: ${counted(community.size, "member")}, ${number(shared.length)} ${among} also in another${figures.join("")}.`, "note");
    this.table(community.marks);
    if (network.edges) drawCommunity(add(element, "figure"), network, community, members.map(([node]) => node), this.isHit);
    add(element, "h4", `Members, ${level.ranked ? "the most central" : "the strongest"} first, with their strengths${level.stable ? " and stabilities" : ""}`);
    this.chips(members);
    this.links("Overlaps with", [...common].sort((a, b) => b[1] - a[1]).map(([id, count]) => [level.communities[id], `${number(count)} in common`]));
    const sized = communities => communities.filter(Boolean).map(other => [other, counted(other.size, "member")]);
    this.links("Part of", sized([levels[community.place + 1]?.communities[community.parent]]));
    this.links("Made of", sized(levels[community.place - 1]?.communities.filter(other => other.parent === community.id) ?? []));
  }

  showNode(node, level) {
    const { element, network } = this, { names, ids, degrees } = network, memberships = level.communitiesOf(node);
    add(element, "h3", names[node]).style.borderColor = memberships[0]?.[0].colour ?? network.grey;
    const ties = network.edges ? `, with ${counted(degrees[node], "neighbour")}` : "";
    add(element, "p", `Node ${ids[node]}${ties}${memberships.length ? "" : ". It is in no community"}.`, "note");
    this.table(network.attributes.map(({ name, texts, codes }) => [name, texts[codes[node]]]).filter(row => row[1]));
    const at = network.levels.length > 1 ? ` (${level.name.toLowerCase()})` : "";
    this.links(`Its communities${at}, with its strengths${level.stable ? " and stabilities" : ""}`,
      memberships.map(([community, ...figures]) => [community, membership(...figures)]));
    const above = network.levels.slice(level.place + 1).map(each => [each.communities[each.homes[node]], each.name.toLowerCase()]);
    this.links("At coarser levels", above.filter(([community]) => community));
    if (!network.neighbours(node).length) return;
    add(element, "h4", "Neighbours, the best linked first");
    this.chips(network.neighbours(node).sort((a, b) => degrees[b] - degrees[a]).map(other => [other]));
  }
}
